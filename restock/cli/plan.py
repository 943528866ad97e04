"""`restock plan`: make a plan from a folder, with no server."""

import uuid
from pathlib import Path

from restock.cli import decision_tables
from restock.cli.folder_session import date_chooser, open_session
from restock_connectors.schema import events


def plan(path: Path, date: str | None, flags: list[str], as_json: bool, brief: bool) -> None:
    session = open_session(path, flags, date_chooser(date), is_plan=True)
    plan_id, decisions = session.plan()
    published = [events.decision_event(decision, plan_id) for decision in decisions]
    published.append(events.plan_event(plan_id, session.date, events.count_by_type(decisions), str(uuid.uuid4())))
    decision_tables.show_plan(published, as_json=as_json, brief=brief)

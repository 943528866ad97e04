"""Held orders in the state, and the record of who decided what."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import date
from decimal import Decimal

from restock_connectors.schema.events import encode
from restock_connectors.schema.tables import Row
from restock_connectors.schema.types import shown
from restock_connectors.server import keys
from restock_connectors.state.draft import Draft, State, field
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import exact, without_dust
from restock_planner.model.proposals import Proposal

AT_ONCE = 1000
PURCHASE_ORDER = "po-"  # how the id of one starts


def proposal_from(row: Row) -> Proposal:
    dates: Row = {name: date.fromisoformat(row[name]) for name in ("date", "decided", "missed_on") if row[name]}
    return Proposal(**row | dates)


def store(draft: Draft, sku: str, name: str, proposal: Proposal | None) -> None:
    """Store the proposal with its SKU and, until it is published, in the list of all proposals."""
    text = json.dumps(asdict(proposal), separators=(",", ":"), default=str) if proposal else None
    draft.put(keys.sku(sku), f"proposal {name}", text)
    draft.put(keys.PROPOSALS, name, text if proposal and not proposal.is_published else None)


def unpublished(state: State) -> list[Proposal]:
    """Proposals that wait for approval, or that are released and wait until they can be ordered."""
    rows = json.loads(b"[%s]" % b",".join(state.all_fields(keys.PROPOSALS).values()))
    return sorted(map(proposal_from, rows), key=lambda each: (each.supplier, each.sku, each.date, each.id))


def apply_approvals(draft: Draft, approvals: list[Row], source: str, time: str) -> set[str]:
    """Return the SKUs whose next plan must carry out a release or a rejection."""
    skus, serial = set(), int(field(draft, keys.META, "verdicts") or 0)
    approvals = line_by_line(draft, approvals)
    names = [row["proposal"] for row in approvals]
    for key in (keys.PROPOSALS, keys.APPROVAL_NUMBERS):
        draft.fields(key, names)  # fetches all in one request
    for row in approvals:
        proposal = waiting(draft, row["proposal"])
        if row["action"] == "reject" and "quantity" in row:
            raise BadInput(f"approval of {proposal.id}: a rejection takes no quantity. To order less, release less.")
        released = without_dust(row.get("quantity", proposal.quantity)) if row["action"] == "release" else 0
        signature = {"by": row.get("by", source), "time": time} | ({"note": row["note"]} if "note" in row else {})
        decided = date.fromisoformat(field(draft, keys.META, "latest_plan") or str(proposal.date))
        declined = without_dust(max(float(Decimal(str(proposal.quantity)) - Decimal(str(released))), 0.0))
        decided_proposal = replace(
            proposal, decided=decided, verdict=signature, released=released, declined=declined, waits="", missed=0.0
        )
        store(draft, proposal.sku, proposal.id, decided_proposal)
        action = "rejected" if not released else "released" if released == proposal.quantity else "changed"
        record = {"proposal": proposal.id, "action": action, "proposed": proposal.quantity, "quantity": released}
        record |= {name: getattr(proposal, name) for name in ("sku", "location", "supplier")}
        serial += 1
        draft.put(keys.APPROVALS, str(serial), encode(record | signature | {"source": source, "date": str(decided)}))
        draft.put(keys.APPROVAL_NUMBERS, proposal.id, str(serial))
        skus.add(proposal.sku)
    draft.put(keys.META, "verdicts", str(serial))
    return skus


def line_by_line(state: State, approvals: list[Row]) -> list[Row]:
    """A decision on a purchase order is one on each of its held lines that has no decision of its own in the list."""
    if not any(row["proposal"].startswith(PURCHASE_ORDER) for row in approvals):
        return approvals
    rows, named, held = [], {row["proposal"] for row in approvals}, by_purchase_order(unpublished(state))
    for row in approvals:
        if not (name := row["proposal"]).startswith(PURCHASE_ORDER):
            rows.append(row)
            continue
        if "quantity" in row:
            raise BadInput(f"approval of {name}: a purchase order takes no quantity. Give it for one of its proposals.")
        if not (lines := [each for each in held.get(name, ()) if not each.decided or row["action"] == "reject"]):
            raise BadInput(f"No line of {shown(name)} waits for a decision. `restock approvals` lists those that do.")
        rows += [row | {"proposal": each.id} for each in lines if each.id not in named]
    return rows


def by_purchase_order(proposals: list[Proposal]) -> dict[str, list[Proposal]]:
    """Those that a planner may still decide on."""
    held = defaultdict(list)
    for each in proposals:
        if each.is_open and each.purchase_order:
            held[each.purchase_order].append(each)
    return dict(held)


def waiting(state: State, name: str) -> Proposal:
    stored = field(state, keys.PROPOSALS, name)
    if stored and (proposal := proposal_from(json.loads(stored))).is_open:
        return proposal
    if earlier := approval_of(state, name):
        to = f" to {exact(earlier['quantity'])}" * (earlier["action"] == "changed")
        fix = "To change a placed order, send it as supply." if earlier["quantity"] else "Wait for the next proposal."
        raise BadInput(f"{earlier['by']} already {earlier['action']} {name}{to}, at {earlier['time']}. {fix}")
    raise BadInput(f"There is no proposal {shown(name)}. `restock approvals` lists those that wait.")


def approval_of(state: State, name: str) -> Row | None:
    number = field(state, keys.APPROVAL_NUMBERS, name)
    return json.loads(field(state, keys.APPROVALS, number) or "null") if number else None


def approval_count(state: State) -> int:
    return int(field(state, keys.META, "verdicts") or 0)


def history(state: State, skip: int = 0) -> Iterator[Row]:
    """Every release and rejection, newest first."""
    for last in range(approval_count(state) - skip, 0, -AT_ONCE):
        numbers = [str(number) for number in range(last, max(last - AT_ONCE, 0), -1)]
        yield from (json.loads(stored) for stored in state.fields(keys.APPROVALS, numbers) if stored)

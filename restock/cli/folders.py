"""`init` and `check`."""

from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path

from restock.cli import screen
from restock_connectors.files import atomic_write
from restock_connectors.folder.planning_folder import survey, survey_path
from restock_connectors.folder.references import broken_references
from restock_connectors.folder.warnings import never_ordered
from restock_connectors.schema import settings
from restock_connectors.schema.validation import MOST_LISTED, Reading
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted, some_of

SETTINGS = """# Each line shows its default. Remove the # to change one.
# period = "day"         # or "week"
# timezone = "UTC"
# shortage = "backlog"   # or "lost", where customers do not wait
# receipts = "reported"  # or "assumed", where no system reports what arrives

# The agent plans when asked. For a plan each day, give a time such as "04:00".
schedule = "off"

# To read an export as it comes, name its file and columns:
# [files.demand]
# file = "invoice-lines.csv"
# columns = { sku = "Article no.", quantity = "Pieces" }
# constants = { location = "shop" }
"""


def init(path: Path) -> None:
    last_night = date.today() - timedelta(1)  # noqa: DTZ011
    days, week = [last_night - timedelta(ago) for ago in range(27, -1, -1)], (8, 7, 9, 10, 14, 18, 6)
    tables = {
        "suppliers": ["supplier,lead_time,order_days", "acme,3,"],
        "locations": ["location,source,lead_time", "warehouse,,", "shop,warehouse,1"],
        "items": ["sku,supplier,holding_cost,shortage_cost,pack_size", "tea,acme,0.02,1.5,12", "coffee,acme,0.05,3,6"],
        "stock": ["date,sku,location,on_hand"]
        + [
            f"{last_night},{row}" for row in ("tea,warehouse,30", "tea,shop,12", "coffee,warehouse,10", "coffee,shop,4")
        ],
        "supply": ["id,sku,location,quantity,due", f"PO-1,tea,warehouse,12,{last_night + timedelta(2)}"],
        "demand": ["date,sku,location,quantity"]
        + [
            f"{day},{sku},shop,{(week[day.weekday()] + at % 3) // share}"
            for at, day in enumerate(days)
            for sku, share in (("tea", 1), ("coffee", 2))
        ],
    }
    try:
        if path.is_dir() and (taken := [each.name for each in path.iterdir() if not each.name.startswith(".")]):
            raise BadInput(f"{path} already holds {some_of(sorted(taken))}. Name a new folder, or an empty one.")
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"{path} cannot be made: {error.strerror}. Name another folder.") from None
    for name, text in (
        {f"{name}.csv": "\n".join([*lines, ""]) for name, lines in tables.items()} | {"restock.toml": SETTINGS}
    ).items():
        with atomic_write.saved(path / name) as file:
            file.write(text)
    screen.say(f"Wrote a starter folder to {path}: {', '.join(tables)} and restock.toml.")
    screen.say("Put your own rows in their place, then run restock check and restock plan on it.", "dim")


def check(path: Path, table: str | None, flags: list[str], as_json: bool) -> None:
    overrides, is_whole = settings.from_flags(flags), path.is_dir() and not table
    with screen.progress() as bars:
        bars.add_task("Reading the tables", total=None)
        found = survey(path, overrides) if is_whole else survey_path(path, table, overrides)
        problems = found.found.problems + [
            each for reading in found.readings for each in _first(reading.problems, reading.name)
        ]
        problems += _first(list(broken_references(found.folder, None if is_whole else {})), "The tables")
        found.found.warnings += never_ordered(found.folder.sheets) if is_whole else ()
    others = [each.name for each in found.found.passed_over]
    if as_json:
        files = [asdict(reading) | {"problems": reading.problems[:MOST_LISTED]} for reading in found.readings]
        screen.print_json(
            {
                "ok": not problems,
                "files": files,
                "passed_over": others,
                "warnings": found.warnings,
                "problems": problems,
            }
        )
    else:
        for reading in found.readings:
            _show(reading)
        if others:
            screen.say(f"Files passed over: {some_of(others)}.\n", "dim")
        for warning in found.warnings:
            screen.warn(warning)
    if problems:
        raise BadInput("\n".join([*problems, f"Mend {'this' if len(problems) == 1 else 'these'}, and check again."]))
    if not as_json:
        screen.say(f"No problems in {counted(len(found.folder.sheets), 'table')}.", "bold green")


def _first(problems: list[str], name: str) -> list[str]:
    return problems[:MOST_LISTED] + [f"{name}: there are more problems; these are the first."] * bool(
        problems[MOST_LISTED:]
    )


def _show(reading: Reading) -> None:
    state = "with problems" if reading.problems else counted(reading.rows, "row")
    screen.say(f"{reading.name}: {reading.table}, {state}", "bold red" if reading.problems else "bold")
    lines = {
        "Read as": reading.facts,
        "Columns": [name if name == source else f"{name} \u2190 {source}" for name, source in reading.columns.items()],
        "Passed over": reading.passed_over[:20],
    }
    for title, parts in lines.items():
        if parts:
            screen.say(f"  {title:<12} {', '.join(parts)}")
    screen.say()

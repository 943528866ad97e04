"""Rows with one key. A later one replaces an earlier, but in an export it is more often another lot or order line."""

import numpy as np

from restock_connectors.files.body import Body
from restock_connectors.files.grid import quoted
from restock_connectors.schema.columns import Column, Groups, Rows, has_repeats, keys_of
from restock_connectors.schema.types import shown
from restock_planner.common.arrays import Flags, Ints

FEWEST_PASTED, MOST_COMPARED = 4, 2_000_000  # rows


def settle_repeats(body: Body, rows: Rows, is_morning: Column | None) -> None:
    """`is_morning` marks counts that were moved to the day before, and are no repeat of that evening's."""
    if not has_repeats(keys := rows.keys(body.table.key)):
        return
    if body.table.name == "demand":
        _look_for_overlap(body, rows, keys)
        return
    sides = (
        list(body.side("lot", "expiry", "status", "unusable", is_filtered_too=True))
        if body.table.name == "stock"
        else []
    )
    lots = [(name, cells) for name, cells in sides if _tells_lots_apart(body, name, cells)]
    names = (*body.table.key, "end") if body.table.name == "sourcing" else body.table.key  # an old and a new price
    key = [rows.columns[name] for name in names if name in rows.columns]
    by_lot = keys_of([*key, *(cells for _, cells in lots)], len(rows))
    _report_first(body, rows, Groups.by(2 * by_lot + is_morning.where(bool) if is_morning else by_lot))
    if lots:
        _add_up(rows, Groups.by(keys), Groups.by(by_lot))
        for name, _ in lots:
            body.note_used(name)
        body.report.facts.append(f"added up over {' and '.join(str(name) for name, _ in lots)}")


def _look_for_overlap(body: Body, rows: Rows, keys: Ints) -> None:
    """Invoice lines add up. But if every repeat is exact, two exports were more likely pasted together."""
    groups, units = Groups.by(keys[:MOST_COMPARED]), rows.column("quantity").floats()[:MOST_COMPARED]
    is_repeat = (earlier := groups.firsts[groups.of_row]) != np.arange(len(units))
    if is_repeat.sum() >= FEWEST_PASTED and (units == units[earlier]).all() and (units[is_repeat] > 1).any():
        at = int(is_repeat.argmax())
        body.report.warnings.append(
            f"{body.place(at)}: it is the same as row {body.numbers[earlier[at]]}, and in all {is_repeat.sum():,} rows "
            "repeat earlier ones exactly. They are added up, as invoice lines are. If two exports overlap, delete the "
            "repeats."
        )


def _tells_lots_apart(body: Body, name: str, cells: Column) -> bool:
    """A column of blocked quantities does not, while a flag does."""
    is_quantity = "unusable" in body.roles[body.header.cells.index(name)]
    return not is_quantity or all(str(cell).isalpha() for cell in cells.used())


def _add_up(rows: Rows, places: Groups, lots: Groups) -> None:
    """The last row of each SKU, location and date gets the sums, since it replaces the others."""
    counts = np.zeros(len(rows), bool)
    counts[lots.lasts] = True
    for name in {"on_hand", "backlog", "emergency"}.intersection(rows.columns):
        figures = rows.columns[name].floats()
        figures[places.lasts] = places.sums(np.where(counts, figures, np.nan)).round(9)
        rows.columns[name] = Column.of_numbers(figures)


def _differs(columns: list[Column], groups: Groups) -> Flags:
    keys = keys_of(columns, len(groups.of_row))
    return np.asarray(keys != keys[groups.firsts][groups.of_row])


def _report_first(body: Body, rows: Rows, groups: Groups) -> None:
    table, header = body.table, body.header
    lines, is_repeat = list(body.side("line")), groups.firsts[groups.of_row] != np.arange(len(rows))
    is_order_line = is_repeat & ("id" in header.aliased)
    if table.name == "customer_orders":
        is_order_line |= _differs([rows.columns["sku"]], groups)
    is_refused = is_order_line | (is_repeat & ("on_hand" in header.aliased))
    # Two pallets may well hold the same, so an equal count is no harmless repeat.
    matters = is_repeat if table.name == "stock" else _differs([*rows.columns.values(), *(c for _, c in lines)], groups)
    if not (noted := is_refused if is_refused.any() else matters).any():
        return
    row = rows[at := int(noted.argmax())]
    key = ", ".join(f"{column} {shown(row[column])}" for column in table.key if column in row)
    earlier = body.place(groups.firsts[groups.of_row[at]]).rpartition(", row ")[2]
    message = f"{body.place(at)}: it has the same {key or 'key'} as row {earlier}"
    own_id = f"{body.section}.columns.id = [{quoted(header.name('id'))}, {quoted(lines[0][0] if lines else 'Line')}]"
    if is_order_line[at]:
        body.report.problems.append(f"{message}, and would replace it. Give each line its own id, like {own_id}.")
    elif is_refused[at]:
        fix = f"If the last row is right, set files.stock.columns.on_hand = {quoted(header.name('on_hand'))}"
        body.report.problems.append(f"{message}, and would replace it. Add up lots and bins first. {fix}.")
    else:
        fix = " If they are separate lots, tell them apart in a column named Lot." * (table.name == "stock")
        fix += f" If they are separate lines, set {own_id}." * bool(lines)
        body.report.warnings.append(f"{message}, and replaces it.{fix}")

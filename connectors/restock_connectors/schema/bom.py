"""The tables `bom` and `regimes`: their rows as the planner takes them, and the checks across rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from restock_connectors.schema.sheet import Sheet
from restock_connectors.schema.tables import Row
from restock_planner.assembly.markov import chain_of, overload
from restock_planner.common.errors import CannotPlan
from restock_planner.model.bom import contents_of, cycle_in, describe_cycle
from restock_planner.model.master_data import Regime


def bom_of(rows: Iterable[Row]) -> dict[str, dict[str, float]]:
    """A quantity of 0 takes a component out."""
    bom: dict[str, dict[str, float]] = {}
    for (sku, part), quantity in sorted({(row["sku"], row["component"]): row["quantity"] for row in rows}.items()):
        if quantity:
            bom.setdefault(sku, {})[part] = quantity
    return bom


def regimes_of(rows: Iterable[Row]) -> dict[tuple[str, str], list[Regime]]:
    """States keep the order of their rows, unless they are numbered from 0 or 1."""
    states: dict[tuple[str, str], dict[str, Regime]] = defaultdict(dict)
    for row in rows:
        chances = tuple(map(float, row["next"].split()))
        regime = Regime(row["state"], row["amount"], chances, row.get("change_cost"))
        states[row["sku"], row["process"]][row["state"]] = regime
    return {key: [by_name[name] for name in _in_order(list(by_name))] for key, by_name in states.items()}


def _in_order(names: list[str]) -> list[str]:
    numberings = ([str(first + at) for at in range(len(names))] for first in (0, 1))
    return next((numbers for numbers in numberings if set(numbers) == set(names)), names)


def problems_in(sheets: Mapping[str, Sheet], *, is_whole: bool) -> Iterator[str]:
    """Unless `is_whole`, the rows add to a running agent, which may already have other regimes of a chain."""
    rows = {name: sheets[name].rows if name in sheets else [] for name in ("items", "bom", "regimes")}
    bom = bom_of(rows["bom"])
    if cycle := cycle_in(bom):
        at = max(at for at, row in enumerate(rows["bom"]) if row["sku"] in cycle and row["component"] in cycle)
        yield f"{sheets['bom'].place(at)}, column component: {describe_cycle(cycle, bom)}."
        return
    last_row = {(row["sku"], row["process"]): at for at, row in enumerate(rows["regimes"])}
    means = {}
    for (sku, process), states in regimes_of(rows["regimes"]).items():
        try:
            means[sku, process] = chain_of(sku, process, states).mean
        except CannotPlan as error:
            if is_whole or "items" in sheets or any(len(each.chances) <= len(states) for each in states):
                yield f"{sheets['regimes'].place(last_row[sku, process])}, column next: {error}."
    items = {row["sku"]: row for row in rows["items"]}
    sourced = {row["sku"] for row in sheets["sourcing"].rows if "sku" in row} if "sourcing" in sheets else set()
    made = {sku: parts for sku, parts in bom.items() if "supplier" not in items.get(sku, ()) and sku not in sourced}
    # Products may be made at different places, so only a plan can add up what they ask of a shared component.
    for (sku, process), mean in means.items():
        if process == "demand" and mean > 0 and items.get(sku, {}).get("active", True):
            for part, units in contents_of(sku, made).items():
                if (capacity := means.get((part, "capacity"))) is not None and units * mean >= capacity * (1 - 1e-9):
                    place = sheets["regimes"].place(last_row[part, "capacity"])
                    yield f"{place}, column amount: {overload(part, units * mean, capacity)}."

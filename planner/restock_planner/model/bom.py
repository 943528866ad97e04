"""The bill of materials: which components go into which SKU."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from restock_planner.common.formatting import amount
from restock_planner.model.master_data import AssemblyData

Bom = Mapping[str, Mapping[str, float]]  # for each SKU, the units of each component in one of it


def cycle_in(bom: Bom) -> list[str] | None:
    """A cycle of SKUs in which each uses the next, with the first repeated at the end. None if there is no cycle."""
    try:
        TopologicalSorter(bom).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return None


def describe_cycle(cycle: list[str], bom: Bom) -> str:
    steps = (f"{sku} takes {amount(bom[sku][part])} of {part}" for sku, part in pairwise(cycle))
    return f"the bill of materials has a cycle: {', '.join(steps)}. Remove one of these rows, or give it quantity 0"


def products_first(names: Iterable[str], bom: Bom) -> list[str]:
    """Sort so that each SKU comes before its components, and otherwise by name."""
    users: dict[str, list[str]] = {name: [] for name in sorted(names)}
    for sku in users:
        for part in bom.get(sku, ()):
            if part in users:
                users[part].append(sku)
    return list(TopologicalSorter(users).static_order())


def contents_of(sku: str, bom: Bom) -> dict[str, float]:
    """The units of each SKU in one unit of `sku`, at any depth and itself included."""
    units, names = {sku: 1.0}, [sku]
    for name in names:
        names += [part for part in bom.get(name, ()) if part not in names]
    for name in products_first(names, bom):
        for part, quantity in bom.get(name, {}).items():
            units[part] = units.get(part, 0.0) + quantity * units[name]
    return units


def families(assembly: AssemblyData) -> list[list[str]]:
    """The groups of SKUs that the bill of materials links."""
    return joined([sku, *assembly.bom.get(sku, ())] for sku in assembly.skus)


def joined(groups: Iterable[Sequence[str]]) -> list[list[str]]:
    """Merge the groups that have a member in common."""
    group_of: dict[str, set[str]] = {}
    for names in groups:
        parts = sorted((group_of.get(name, {name}) for name in names), key=len)
        for part in parts:
            if part is not parts[-1]:
                parts[-1] |= part
                group_of.update(dict.fromkeys(part, parts[-1]))
        group_of.update(dict.fromkeys(names, parts[-1]))
    return sorted(sorted(group) for group in {id(group): group for group in group_of.values()}.values())

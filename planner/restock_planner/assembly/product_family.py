"""The SKUs that bills of materials link, sorted into the plants where they meet."""

from collections import defaultdict
from dataclasses import replace

from restock_planner.assembly.demand_and_capacity import REGIMES, capacity_of, demand_of
from restock_planner.assembly.site import Site
from restock_planner.assembly.site_items import SiteItem, plant_of
from restock_planner.common.errors import CannotPlan
from restock_planner.context.situation import Situation, situations_of
from restock_planner.model.bom import joined, products_first
from restock_planner.model.master_data import Item, Stocking
from restock_planner.model.plan_inputs import Shared, Sku

BEYOND_THE_METHODS = (ArithmeticError, MemoryError, ValueError)


class ProductFamily:
    """A SKU that cannot be planned is left idle, with its fault, and holds up no other."""

    def __init__(self, skus: list[Sku], shared: Shared) -> None:
        self.faults: dict[str, str] = {}
        self.overloads: list[str] = []  # those of the faults
        self._skus = {sku.name: sku for sku in skus if sku.name in shared.assembly().skus}
        self._bom, self._method = shared.assembly().bom, shared.policy.levels
        self._shared = replace(shared, policy=replace(shared.policy, levels="tuned"))  # for the stores
        self._unplaced: dict[str, list[str]] = {}
        self._members: dict[str, dict[str, SiteItem]] = defaultdict(dict)  # by location and SKU
        used_at: dict[str, set[str]] = defaultdict(set)
        for name in products_first(self._skus, self._bom):
            for member in self._place(self._skus[name], used_at[name]):
                self._members[member.location][name] = member
                for part in () if member.is_idle else self._bom.get(name, ()):
                    used_at[part].add(member.location)
        self.sites = [
            self._site_of([members[name] for name in products_first(names, self._bom)])
            for _, members in sorted(self._members.items())
            for names in joined([name, *filter(members.__contains__, self._bom.get(name, ()))] for name in members)
        ]
        self._stages: dict[str, list[tuple[Site, int]]] = defaultdict(list)
        for site in self.sites:
            for at, member in enumerate(site.members):
                self._stages[member.name] += [(site, at)] if member.runs_down or not member.is_idle else []

    def __contains__(self, sku: Sku) -> bool:
        return sku.name in self._skus

    def situations_of(self, name: str) -> tuple[list[Situation], list[str]]:
        """As for any SKU, but with its stage's level and the demand of all that it goes into."""
        if name in self.faults:
            raise CannotPlan(self.faults[name])
        try:
            return [site.situations[at] for site, at in self._stages[name]], self._unplaced.get(name, [])
        except BEYOND_THE_METHODS as error:  # other plants may share its vehicles or a supplier's capacity
            raise CannotPlan(
                f"its plant's levels cannot be computed ({error}). Check the amounts in bom and regimes"
            ) from error

    def _place(self, sku: Sku, used_at: set[str]) -> list[SiteItem]:
        """A component is planned wherever it is used, even before it has a count there."""
        implied = sorted(used_at.difference(row.location for row in sku.stocking))
        sku = replace(sku, stocking=[*sku.stocking, *map(Stocking, implied)])
        if sku.item is None or sku.item.active:
            try:
                situations, self._unplaced[sku.name] = situations_of(sku, self._shared)
                return [
                    SiteItem(sku, situation, demand_of(situation), capacity_of(situation))
                    if situation.tree.is_replenished
                    else SiteItem(sku, situation, is_idle=True, runs_down=True)
                    for situation in situations
                ]
            except (CannotPlan, *BEYOND_THE_METHODS) as error:
                self.faults[sku.name] = str(error)
        item = sku.item or Item(sku.name, unit=sku.unit)
        stock_only = replace(sku, item=replace(item.without_suppliers(), active=True))
        return [SiteItem(sku, situation, is_idle=True) for situation in situations_of(stock_only, self._shared)[0]]

    def _site_of(self, members: list[SiteItem]) -> Site:
        """Regimes that overload a stage are refused. An estimate that does may pass, so the plant works on."""
        plant = plant_of(members)
        for at, why in plant.overloads().items():
            users = [each.demand for each, units in zip(members, plant.contents[:, at], strict=True) if units]
            if all(each.basis == REGIMES for each in (members[at].capacity, *users) if each):
                self.faults[members[at].name] = why
                self.overloads.append(why)
                return self._site_of(
                    [*members[:at], SiteItem(members[at].sku, members[at].situation, is_idle=True), *members[at + 1 :]]
                )
        return Site(members, plant, self._method)

"""Which deliveries can be archived, going by what is believed of them."""

from datetime import date, timedelta

from restock_planner.beliefs.implausible_supply import without_implausible_supply
from restock_planner.beliefs.open_supply import believe_open_supply
from restock_planner.beliefs.supplier_record import with_supplier_record
from restock_planner.inventory.ledger import positions_of
from restock_planner.inventory.period_close import CompletedDelivery, completed_deliveries
from restock_planner.model.conversion import in_increments
from restock_planner.model.plan_inputs import Shared, Sku

STILL_SHOWN = timedelta(14)  # supply that was given up stays in sight this long, with its alert


def finished_deliveries(sku: Sku, shared: Shared, closed: date | None) -> dict[str, CompletedDelivery]:
    """`sku` and the result are in stock units. A doubted record stays, so that it stays doubted."""
    believed, doubts = without_implausible_supply(with_supplier_record(in_increments(sku), shared), shared)
    locations = {each.location for each in sku.supply} | {each.location for each in sku.shipments if each.location}
    positions = believe_open_supply(believed, positions_of(believed, dict.fromkeys(locations, 1.0), shared), shared, [])
    written_off = {
        each.id
        for position in positions.values()
        for each in position.not_coming
        if each.counts_until is None or each.counts_until < shared.date - STILL_SHOWN
    }
    doubted = {each.delivery for each in doubts}
    finished = completed_deliveries(sku, shared, closed, written_off)
    return {key: each for key, each in finished.items() if key not in doubted}

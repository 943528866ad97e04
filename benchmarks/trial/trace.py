"""One SKU's days, printed for debugging."""

from benchmarks.trial.business import Business
from benchmarks.trial.erp import Event, Row, date_of
from benchmarks.trial.world import START


class Trace:
    def __init__(self, number: int, *, with_reasons: bool = False) -> None:
        self._number, self._with_reasons = number, with_reasons

    def day(self, business: Business, baseline: Business, day: int, decisions: list[Row], report: list[Event]) -> None:
        world, erp = business.world, business.erp
        item, twin = world.items[self._number], baseline.world.items[self._number]
        if day == START:
            print(f"\n{business.name}, {world.setting}, {erp.habits}. Places: {', '.join(world.places)}.")
            print(*(f"{each.name}: {each.drawn or 'nothing drawn'}." for each in business.troubles))
            print(
                f"{item.name}: {item.mean[:, :START].sum(axis=0).mean():.1f} a day, dispersion {item.dispersion},",
                f"holding {item.holding}, shortage {item.shortage}, lead time {item.lead_time}, pack {item.pack}.",
                f"Measured from day {business.measured_from - START}. The baseline's figures are in brackets.",
            )
        stock, its_stock = (
            "/".join(str(held - owed) for held, owed in zip(each.stock, each.backlog, strict=True))
            for each in (item, twin)
        )
        coming, its_coming = (sum(shipment.quantity for shipment in each.coming) for each in (item, twin))
        ours = [each for each in decisions if each["data"].get("sku", erp.sku(item)) == erp.sku(item)]
        heard = [
            _heard(table, row, day)
            for table, rows in report
            for row in rows
            if row.get("sku", erp.sku(item)) == erp.sku(item)
            and (table != "receipts" or row["id"].startswith(f"{erp.sku(item)}-"))
        ]
        columns = [
            f"{day - START:3} {date_of(day)[5:]} demand {'/'.join(map(str, item.demand[world.shops, day]))}",
            f"stock {stock} [{its_stock}] coming {coming} [{its_coming}]",
            f"cost {item.cost[day]:.1f} [{twin.cost[day]:.1f}]",
            ", ".join(map(_decided, ours)),
            f"reported {', '.join(heard)}",
        ]
        print(" | ".join(columns).replace(erp.tag, ""))
        for each in ours:
            if self._with_reasons or each["type"] in ("restock.alert", "restock.proposal"):
                print(f"      {_decided(each)}: {each['data']['reason']}".replace(erp.tag, ""))


def _decided(event: Row) -> str:
    data = event["data"]
    what = data.get("kind") or data.get("mode") or f"{data.get('quantity', 0):g}"
    return f"{event['type'].removeprefix('restock.')} {what} {data.get('location', '')}".strip()


def _heard(table: str, row: Row, day: int) -> str:
    amount = row["on_hand"] - row.get("backlog", 0) if table == "stock" else row.get("quantity")
    when = row.get("date", row.get("due", date_of(day)))
    words = [table, row.get("location"), amount is not None and f"{amount:g}", when != date_of(day) and f"({when[5:]})"]
    return " ".join(filter(None, words))

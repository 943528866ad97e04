"""`contract`."""

from pathlib import Path

from restock.cli import screen
from restock.cli.plan import given_date, opened
from restock.offline import contract as contracting
from restock.offline.simulate import day_after_the_data
from restock_planner.common.formatting import amount


def contract(
    path: Path,
    sku: str | None,
    location: str | None,
    change_cost: float | None,
    date: str | None,
    flags: list[str],
    as_json: bool,
) -> None:
    offline = opened(path, flags, given_date(date, day_after_the_data))
    with screen.progress() as bars:
        bars.add_task("Trying smoother patterns", total=None)
        report = contracting.contract(offline, sku, location, change_cost)
    if as_json:
        screen.print_json(report)
        return
    before, after, period, both = report["before"], report["after"], offline.shared.policy.period, ["Now", "Agreed"]
    rows = [[each["state"], f"{each['before']:,.2f}", f"{each['after']:,.2f}"] for each in report["states"]]
    screen.show_table(
        f"Demand for {report['sku']}, with a mean of {amount(report['mean'])} a {period}", ["State", *both], rows, both
    )
    rows = [[name, amount(level), amount(after["levels"][name])] for name, level in before["levels"].items()]
    screen.show_table(f"Levels at {report['location']}", ["SKU", *both], rows, both)
    rows = [
        [side, *(f"{figure:,.2f}" for figure in (before[cost], after[cost])), payment, f"{report[gain]:,.2f}"]
        for side, cost, payment, gain in (
            ("Supplier", "supplier_cost", f"{report['payment']:+,.2f}", "supplier_gain"),
            ("Buyer", "buyer_cost", f"{-report['payment']:+,.2f}", "buyer_gain"),
            ("Both", "cost", "", "saving"),
        )
    ]
    columns = ["Side", *both, "Payment", "Gain"]
    screen.show_table(f"Cost a {period}", columns, rows, columns[1:])
    if report["saving"] <= 0:
        screen.say("No smoother pattern saves the supplier more than it costs the buyer.", "bold")
        return
    screen.say(f"A payment of {report['payment']:,.2f} a {period} to the buyer splits the gain evenly.", "bold")
    most = before["supplier_cost"] - after["supplier_cost"]
    screen.say(f"Both gain from any payment between {after['buyer_cost']:,.2f} and {most:,.2f}.", "dim")

"""`restock contract`: find the demand pattern that is cheapest for a buyer and a plant together."""

from pathlib import Path

from restock.cli import terminal
from restock.cli.folder_session import date_chooser, open_session
from restock.offline.contract import find_contract
from restock.offline.simulate import day_after_the_data
from restock_planner.common.formatting import amount, exact, roughly


def contract(
    path: Path,
    sku: str | None,
    location: str | None,
    change_cost: float | None,
    date: str | None,
    flags: list[str],
    as_json: bool,
) -> None:
    session = open_session(path, flags, date_chooser(date, day_after_the_data))
    with terminal.progress() as bars:
        bars.add_task("Trying smoother demand patterns", total=None)
        report = find_contract(session, sku, location, change_cost)
    if as_json:
        terminal.print_json(report)
        return
    before, after, period, both = report["before"], report["after"], session.shared.policy.period, ["Now", "Agreed"]
    mean = amount(report["mean"]) if report["mean"] >= 1 else roughly(report["mean"])
    rows = [[each["state"], _demand(each["before"]), _demand(each["after"])] for each in report["states"]]
    terminal.show_table(
        f"Demand for {report['sku']}, with a mean of {mean} per {period}",
        ["State", *both],
        rows,
        both,
    )
    rows = [[name, exact(level), exact(after["levels"][name])] for name, level in before["levels"].items()]
    terminal.show_table(f"Order-up-to levels at {report['location']}", ["SKU", *both], rows, both)
    rows = [
        [side, *(f"{figure:,.2f}" for figure in (before[cost], after[cost])), payment, f"{report[gain]:,.2f}"]
        for side, cost, payment, gain in (
            ("Supplier", "supplier_cost", f"{report['payment']:+,.2f}", "supplier_gain"),
            ("Buyer", "buyer_cost", f"{-report['payment']:+,.2f}", "buyer_gain"),
            ("Both", "cost", "", "saving"),
        )
    ]
    columns = ["Side", *both, "Payment", "Gain"]
    terminal.show_table(f"Cost per {period}", columns, rows, columns[1:])
    if report["saving"] <= 0:
        terminal.say("No smoother demand pattern saves the supplier more than it costs the buyer.", "bold")
        return
    terminal.say(f"A payment of {report['payment']:,.2f} per {period} to the buyer splits the gain evenly.", "bold")
    most = before["supplier_cost"] - after["supplier_cost"]
    terminal.say(f"Both gain from any payment between {after['buyer_cost']:,.2f} and {most:,.2f}.", "dim")


def _demand(units: float) -> str:
    return roughly(units) if 0 < units < 0.1 else f"{units:,.2f}"

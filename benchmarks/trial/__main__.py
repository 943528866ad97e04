"""restock, unattended through ordinary troubles, against a plain order-up-to rule that is told the truth."""

import argparse
import sys
import time
from contextlib import nullcontext
from statistics import geometric_mean

from benchmarks.common import machine, markdown
from benchmarks.trial import drivers, trial
from benchmarks.trial.trace import Trace
from benchmarks.trial.trial import LAST_DAYS, MEAN, WORST, Outcome
from benchmarks.trial.troubles import TROUBLES, drawn_pairs
from benchmarks.trial.world import SETTINGS

FEWEST_DAYS = 60


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("./run bench trial", description=__doc__)
    parser.add_argument("--only", metavar="NAME,...", help=f"of {', '.join(TROUBLES)}; join a pair with +")
    parser.add_argument("--setting", metavar="NAME,...", default=",".join(SETTINGS), help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--skus", type=int, default=4, help="for each trouble")
    parser.add_argument("--days", type=int, default=120)
    parser.add_argument("--pairs", type=int, default=6, help="how many pairs of troubles to draw")
    parser.add_argument("--in-process", action="store_true", help="with no server and no workers")
    parser.add_argument(
        "--share",
        action=argparse.BooleanOptionalAction,
        help="plan many troubles in one store; by default, only the real agent does",
    )
    parser.add_argument("--trace", type=int, nargs="?", const=0, metavar="SKU", help="print this SKU's days; default 0")
    parser.add_argument("--reasons", action="store_true", help="add every decision's reason to the trace")
    given = parser.parse_args()
    given.only = given.only.split(",") if given.only else [*TROUBLES, *drawn_pairs(given.seed, given.pairs)]
    given.setting = given.setting.split(",")
    for names, known in (("+".join(given.only).split("+"), TROUBLES), (given.setting, SETTINGS)):
        if unknown := [name for name in names if name not in known]:
            parser.error(f"there is no {unknown[0]!r}. Use one of: {', '.join(known)}.")
    if given.days < FEWEST_DAYS:
        parser.error(f"--days must be at least {FEWEST_DAYS}, or some troubles never start.")
    if not 0 <= (given.trace or 0) < given.skus:
        parser.error("--skus must be at least 1, and --trace from 0 to one less than --skus.")
    if given.share is None:
        given.share = not given.in_process and given.trace is None
    return given


def row_of(outcome: Outcome) -> list[str]:
    business = outcome.business
    return [
        business.name,
        str(business.world.setting),
        business.erp.habits,
        f"{outcome.ratio:.2f}",
        f"{outcome.last_ratio:.2f}",
        f"{business.fill_rate():.1%} ({outcome.baseline.fill_rate():.1%})",
        ", ".join(f"{kind} {count}" for kind, count in sorted(outcome.alert_counts.items())),
        str(outcome.proposals or ""),
        str(len(outcome.refused) or ""),
        ", ".join(outcome.unreported),
    ]


def report(outcomes: list[Outcome]) -> bool:
    """Returns whether the targets are met."""
    columns = ["Trouble", "Setting", "The ERP sends", "Ratio", f"Last {LAST_DAYS} days", "Fill rate (baseline)"]
    markdown([*columns, "Alerts", "Proposals", "Refused events", "Unreported"], [*map(row_of, outcomes)])
    for name, reason in {each.business.name: each.refused[0] for each in outcomes if each.refused}.items():
        print(f"Refused in {name}: {reason}")
    worst, mean = max(outcomes, key=lambda each: each.ratio), geometric_mean(each.ratio for each in outcomes)
    over, silent = sum(each.ratio > WORST for each in outcomes), sum(bool(each.unreported) for each in outcomes)
    where = f"{worst.business.name}, {worst.business.world.setting}"
    print(f"Worst ratio: {worst.ratio:.2f} ({where}); the target is at most {WORST}.")
    print(f"Geometric mean: {mean:.3f}; the target is at most {MEAN}.")
    print(f"Of {len(outcomes)} runs, {over} are over {WORST}, and {silent} left a trouble unreported.")
    return not over and not silent and mean <= MEAN and not any(each.refused for each in outcomes)


def main() -> None:
    given, began = options(), time.monotonic()
    trace = None if given.trace is None else Trace(given.trace, with_reasons=given.reasons)
    sizes = {"seed": given.seed, "skus": given.skus, "days": given.days}
    outcomes = []
    with nullcontext(drivers.InProcess()) if given.in_process else drivers.real_agent() as driver:
        for setting in given.setting:
            for each in trial.run(driver, given.only, SETTINGS[setting], **sizes, share=given.share, trace=trace):
                outcomes.append(each)
                print(f"{each.business.name}, {setting}: {each.ratio:.2f}", file=sys.stderr)
    if not outcomes:
        raise SystemExit("These troubles need a network. Add: --setting network-lost,network-backlog")
    is_met = report(sorted(outcomes, key=lambda each: given.only.index(each.business.name)))
    print(f"Seed {given.seed}, {given.skus} SKUs, {given.days} days: {time.monotonic() - began:.0f} s on {machine()}.")
    sys.exit(not is_met)


if __name__ == "__main__":
    main()

"""The real worker, with SKUs that misbehave as no data should make them: `python -m` this."""

import os
import sys
from pathlib import Path

from restock.cli import main
from restock_planner import daily_plan

plan_skus = daily_plan.plan_skus


def plan_with_faults(skus, *arguments):
    names = [sku.name for sku in skus]
    if "poison" in names:
        os._exit(70)
    while "slow" in names and not Path(os.environ["GATE"]).exists():
        pass
    return plan_skus(skus, *arguments)


if __name__ == "__main__":
    daily_plan.plan_skus, sys.argv[1:] = plan_with_faults, ["worker", "--workers", "1"]
    main()

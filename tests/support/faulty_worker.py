"""The real worker, with SKUs that misbehave as no data should make them: `python -m` this."""

import os
import sys
from pathlib import Path

from restock.cli import main
from restock_planner import daily_plan

begin = daily_plan.begin


def begin_oddly(sku, shared):
    if sku.name == "poison":
        os._exit(70)
    while sku.name == "slow" and not Path(os.environ["GATE"]).exists():
        pass
    return begin(sku, shared)


if __name__ == "__main__":
    daily_plan.begin, sys.argv[1:] = begin_oddly, ["worker", "--workers", "1"]
    main()

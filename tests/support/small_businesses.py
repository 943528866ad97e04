"""Small tables that tests of several commands share."""

from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from tests.support.data import sale, shop

COIN = Plant((Stage("A", 1, demand=MarkovChain.of([0, 2], [2 / 3, 1 / 3]), capacity=MarkovChain.steady(1), risk=0.1),))


def two_skus(**more):
    tables = shop(level=10, **more)
    for name in ("items", "stocking", "stock"):
        tables[name].append(tables[name][0] | {"sku": "B"})
    return tables


HOSTILE = '=<script>alert("x")</script>'


def history(days=70, step=1, **more):
    return [sale("shop", 10 + offset % 3, offset, **more) for offset in range(-days, 0, step)]


PLACES = {"east": (30, 0), "north": (0, 40), "<b>far</b>": (30, 40), "west": (-25, 5)}

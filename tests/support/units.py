"""The same business in another unit of measure."""

import re

import pytest

QUANTITIES = {"quantity", "on_hand", "backlog", "emergency", "level", "min_stock", "max_stock", "pack_size", "moq"}
QUANTITIES |= {"increment", "mean", "sd", "low", "high", "mad", "amount"}
PUBLISHED = {
    "quantity",
    "premium_quantity",
    "pulled_forward",
    "backlog",
    "shortfall",
    "proposed",
    "reported",
    "believed",
}
NUMBER = re.compile(r"(?<![\w.-])-?\d+(?:,\d{3})*(?:\.\d+)?(?![\w-])")
DECISION = re.compile(r"[a-z]+-\d{8}-[0-9a-f]{16}")


def times(value, factor):
    return float(f"{value * factor:.15g}")


def in_unit(tables, factors, *, sizes=True):
    """`factors` multiply each SKU's quantities. Without `sizes`, all have one factor, and capacities change by it."""

    def changed(table, row):
        factor = factors.get(row.get("sku"), 1 if sizes else max(factors.values()))
        by = dict.fromkeys(QUANTITIES | {"base", "limit", "capacity"}, factor)
        by |= {name: 1 / factor for name in row if name.endswith("_cost") or name in ("premium", "size")}
        if table == "bom":
            by["quantity"] = factors[row["component"]] / factor
        if table == "items" and sizes:
            row, by["size"] = {"size": 1} | row, 1 / factor
        return {name: times(value, by[name]) if value and name in by else value for name, value in row.items()}

    return {table: [changed(table, row) for row in rows] for table, rows in tables.items()}


def assert_same_decisions(plain, other, factors, load_factor=1):
    assert [event["type"] for event in other] == [event["type"] for event in plain], (plain, other)
    for ours, theirs in zip(plain, other, strict=True):
        _assert_same(ours["data"], theirs["data"], factors, factors.get(ours["data"].get("sku")), load_factor)


def _assert_same(ours, theirs, factors, factor, load_factor):
    assert ours.keys() == theirs.keys()
    for name, value in ours.items():
        if name in ("components", "quantities"):
            assert theirs[name] == pytest.approx({sku: units * factors[sku] for sku, units in value.items()}, rel=1e-9)
        elif name == "reason":
            assert _words(theirs[name]) == _words(value), (value, theirs[name])
        elif name in PUBLISHED or name == "load":
            assert theirs[name] == pytest.approx(value * (load_factor if name == "load" else factor), 1e-9, 0), (
                ours,
                theirs,
            )
            assert theirs[name] == float(f"{theirs[name]:.14g}"), theirs
        elif name in ("stops", "approval"):
            for pair in zip(value, theirs[name], strict=True) if name == "stops" else [(value, theirs[name])]:
                _assert_same(*pair, factors, factor, load_factor)
        elif name != "time":
            assert DECISION.sub("id", str(theirs[name])) == DECISION.sub("id", str(value)), (name, ours, theirs)


def _words(reason):
    return NUMBER.sub("#", DECISION.sub("id", reason))


def numbers_in(reason):
    """Each number, with the words around it."""
    return [
        (float(found[0].replace(",", "")), reason[max(found.start() - 25, 0) : found.start()], reason[found.end() :])
        for found in NUMBER.finditer(reason)
    ]

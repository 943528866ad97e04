"""A table held as columns, in which each row costs four bytes a column and each different value is looked at once."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice, repeat
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from restock_connectors.schema.tables import Row, Table
from restock_planner.common.arrays import Flags, Floats, Ints

CHUNK = 10_000  # rows
MOST_REMEMBERED = 500_000  # values; an index of millions of invoice numbers would take more memory than they do


@dataclass(frozen=True, eq=False)
class Column:
    """Row `n` holds `values[codes[n]]`, and `None` is blank. A value may be listed twice, or be in no row."""

    values: list[Any]
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "Column":
        coder = Coder()
        return coder.column(array("i", map(coder.__getitem__, cells)))

    @classmethod
    def filled(cls, value: Any, size: int) -> "Column":
        return cls([value], np.zeros(size, np.int32))

    @classmethod
    def of_numbers(cls, numbers: Floats) -> "Column":
        """NaN is blank."""
        values, codes = np.unique(numbers + 0.0, return_inverse=True)
        return cls([each if each == each else None for each in values.tolist()], codes.astype(np.int32))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int | np.integer[Any]) -> Any:
        return self.values[self.codes[row]]

    def __iter__(self) -> Iterator[Any]:
        for start in range(0, len(self), CHUNK):
            yield from map(self.values.__getitem__, self.codes[start : start + CHUNK].tolist())

    def take(self, rows: Flags | Ints | slice) -> "Column":
        return Column(self.values, self.codes[rows])

    def mapped(self, change: Callable[[Any], Any]) -> "Column":
        return Column(list(map(change, self.values)), self.codes)

    def replaced(self, rows: Flags, value: Any) -> "Column":
        return Column([*self.values, value], np.where(rows, np.int32(len(self.values)), self.codes))

    def followed_by(self, other: "Column") -> "Column":
        return Column(self.values + other.values, np.concatenate([self.codes, other.codes + len(self.values)]))

    def where(self, test: Callable[[Any], object]) -> Flags:
        return np.fromiter(map(bool, map(test, self.values)), bool, len(self.values))[self.codes]

    def blanks(self) -> Flags:
        return self.where(lambda value: value is None) if None in self.values else np.zeros(len(self), bool)

    def first(self, value: Any) -> int:
        return int(self.where(lambda each: each == value).argmax())

    def used(self) -> Iterator[Any]:
        """The values that are in some row, without blanks. One may come twice."""
        is_used = np.zeros(len(self.values), bool)
        is_used[self.codes] = True
        return (value for value in compress(self.values, is_used) if value is not None)

    def distinct(self) -> list[Any]:
        return list(dict.fromkeys(self.used()))

    def floats(self) -> Floats:
        """Blanks are NaN."""
        return np.array(self.values, float)[self.codes]

    def ids(self) -> NDArray[np.int32]:
        """Codes that are equal exactly where the values are."""
        hashes = np.fromiter(map(hash, self.values), np.int64, len(self.values))
        ordered = np.sort(hashes)
        if not len(shared := ordered[1:][ordered[1:] == ordered[:-1]]):
            return self.codes
        ids, first = np.arange(len(self.values), dtype=np.int32), dict[Any, int]()
        for at in map(int, np.flatnonzero(np.isin(hashes, shared))):
            ids[at] = first.setdefault(self.values[at], at)
        return ids[self.codes]


class Coder(dict[Any, int]):
    """Gives each different cell the next code, and keeps what `change` makes of it."""

    def __init__(self, change: Callable[[Any], Any] = lambda cell: cell) -> None:
        self._change, self._values = change, list[Any]()

    def __missing__(self, cell: Any) -> int:
        if len(self) >= MOST_REMEMBERED:
            self.clear()
        self[cell] = code = len(self._values)
        self._values.append(self._change(cell))
        return code

    def column(self, codes: "array[int]") -> Column:
        return Column(self._values, np.frombuffer(codes, np.int32))


def keys_of(columns: Iterable[Column], size: int) -> Ints:
    """A number for each row, equal where all the columns are."""
    keys, span = np.zeros(size, np.int64), 1
    for column in columns:
        if span * len(column.values) >= 2**62:
            keys, span = np.unique(keys, return_inverse=True)[1], size
        keys *= len(column.values)
        keys += column.ids()
        span *= len(column.values)
    return keys


@dataclass(frozen=True)
class Groups:
    """Rows that share a key. Groups are numbered in the order in which they first come."""

    of_row: Ints
    firsts: Ints
    lasts: Ints

    @classmethod
    def by(cls, keys: Ints) -> "Groups":
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        sizes = np.diff(starts, append=len(keys))
        ranked, of_row = np.argsort(order[starts]), np.empty(len(keys), np.int64)
        of_row[order] = np.repeat(np.argsort(ranked), sizes)
        return cls(of_row, order[starts][ranked], order[starts + sizes - 1][ranked])

    def sums(self, numbers: Floats) -> Floats:
        """NaN counts as 0, unless the whole group is NaN."""
        is_given = ~np.isnan(numbers)
        sums = np.bincount(self.of_row, np.where(is_given, numbers, 0), len(self.firsts))
        return np.where(np.bincount(self.of_row, is_given, len(self.firsts)), sums, np.nan)


def has_repeats(keys: Ints) -> bool:
    ordered = np.sort(keys)
    return bool((ordered[1:] == ordered[:-1]).any())


class Rows(Sequence[Row]):
    """Reads like a list of rows, each of which is made when it is asked for."""

    def __init__(self, columns: dict[str, Column], size: int) -> None:
        self.columns, self._size = columns, size

    @classmethod
    def of(cls, rows: Iterable[Row]) -> "Rows":
        if isinstance(rows, Rows):
            return rows
        coded: dict[str, tuple[Coder, array[int]]] = {}
        size, left = 0, iter(rows)
        while chunk := list(islice(left, CHUNK)):
            for name in (name for shape in dict.fromkeys(map(tuple, chunk)) for name in shape if name not in coded):
                coded[name] = (coder := Coder()), array("i", [coder[None]] * size if size else [])
            for name, (coder, codes) in coded.items():
                codes.extend([coder[row.get(name)] for row in chunk])
            size += len(chunk)
        return cls({name: coder.column(codes) for name, (coder, codes) in coded.items()}, size)

    def __len__(self) -> int:
        return self._size

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice) -> list[Row]: ...
    def __getitem__(self, at: int | slice) -> Row | list[Row]:
        if isinstance(at, slice):
            return self._made(at)
        return {name: value for name, column in self.columns.items() if (value := column[at]) is not None}

    def __iter__(self) -> Iterator[Row]:
        for batch in self.batches(CHUNK):
            yield from batch

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rows | list) and list(self) == list(other)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"{len(self)} rows: {self[:20]}"

    def batches(self, size: int) -> Iterator[list[Row]]:
        return (self[start : start + size] for start in range(0, len(self), size))

    def _made(self, rows: slice) -> list[Row]:
        cells = {
            name: list(map(each.values.__getitem__, each.codes[rows].tolist())) for name, each in self.columns.items()
        }
        if not cells:
            return [{} for _ in range(len(self))[rows]]
        made = list(map(dict, map(zip, repeat(tuple(cells)), zip(*cells.values(), strict=True))))
        for name, values in cells.items():
            for row in compress(made, (value is None for value in values)) if None in values else ():
                del row[name]
        return made

    def column(self, name: str) -> Column:
        return self.columns[name] if name in self.columns else Column.filled(None, len(self))

    def keys(self, names: Iterable[str]) -> Ints:
        return keys_of((self.columns[name] for name in names if name in self.columns), len(self))

    def take(self, rows: Ints) -> "Rows":
        return Rows({name: column.take(rows) for name, column in self.columns.items()}, len(rows))

    def followed_by(self, other: "Rows") -> "Rows":
        columns = {name: self.column(name).followed_by(other.column(name)) for name in self.columns | other.columns}
        return Rows(columns, len(self) + len(other))

    def merged(self, table: Table) -> "Rows":
        """One row per key, by the rule of `validation.merged`."""
        if table.name == "sourcing" or not has_repeats(keys := self.keys(table.key)):
            return self
        groups = Groups.by(keys)
        merged = self.take(groups.lasts)
        if table.name == "demand":
            for name in {"quantity", "emergency"}.intersection(self.columns):
                merged.columns[name] = Column.of_numbers(groups.sums(self.columns[name].floats()))
            if "in_stock" in self.columns:
                np.fmin.at(least := np.full(len(merged), np.nan), groups.of_row, self.columns["in_stock"].floats())
                merged.columns["in_stock"] = Column.of_numbers(least)
        return merged

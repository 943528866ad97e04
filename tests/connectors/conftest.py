"""Fixtures for the tests of files and folders."""

import re

import pytest

from restock_connectors.folder.planning_folder import read_folder


@pytest.fixture
def read(tmp_path):
    """Write files into a folder and return its tables. The warnings are then in `read.warnings`."""

    def run(files, toml=""):
        for name, content in (files | {"restock.toml": toml}).items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        run.warnings = []
        return dict(read_folder(tmp_path, run.warnings.append).tables())

    return run


@pytest.fixture
def values(read):
    """Read one file, and return the given columns of its rows.

    There must be one warning for each pattern in `warns`. Where they all offer a setting that confirms the reading,
    those settings must give the same rows and no warning.
    """

    def run(name, content, columns, toml="", warns=()):
        def rows_with(settings):
            (rows,) = read({name: content}, settings).values()
            return [tuple(map(row.get, columns.split())) if " " in columns else row.get(columns) for row in rows]

        rows, warnings = rows_with(toml), read.warnings
        assert len(warnings) == len(warns), warnings
        assert all(re.search(pattern, each) for pattern, each in zip(warns, warnings, strict=True)), warnings
        offered = [re.search(r"To confirm that, set (.*? = (\[.*?\]|\S+?))\.( |$)", each) for each in warnings]
        if offered and all(offered):
            assert (rows_with("\n".join([toml, *(each[1] for each in offered)])), read.warnings) == (rows, [])
        return rows

    return run

"""Fixtures for the tests of files and folders."""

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

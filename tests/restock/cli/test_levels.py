"""`restock levels`."""

from restock.cli.levels import levels as levels_command
from tests.support.data import day, write_folder
from tests.support.plants import four_stages, tables_of


def test_levels_names_the_bottleneck(tmp_path, capsys, temporary_home):
    levels_command(write_folder(tmp_path, tables_of(four_stages(), [60, 90, 72, 84])), day(), [], False)
    assert "the bottleneck of bike at works is tube." in capsys.readouterr().out

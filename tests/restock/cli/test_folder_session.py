"""The cache that the commands without a server share."""

from benchmarks.networks import two_tiers
from tests.support.data import write_folder


def test_a_damaged_cache_changes_nothing(new_agent, tmp_path):
    folder = write_folder(tmp_path / "folder", two_tiers([3, 5], (4, 2), 0.01).tables)
    before = new_agent.json_lines("levels", folder)
    (cache,) = (tmp_path / "data").iterdir()
    cache.write_bytes(b"not a database" * 99)
    assert new_agent.json_lines("levels", folder) == before

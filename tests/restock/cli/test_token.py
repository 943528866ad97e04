"""`restock token`."""

import pytest

from restock_connectors.server import keys
from restock_connectors.state import backup, named_tokens, restore
from restock_planner.common.errors import BadInput


def test_tokens_are_managed_with_no_agent_and_stored_hashed(new_agent):
    (made,) = new_agent.json_lines("token", "add", "till 7", "--role", "send")
    (listed,) = new_agent.json_lines("token", "list")
    assert [(each["name"], each["role"]) for each in listed] == [("till 7", "send")]
    stored = b"".join(path.read_bytes() for path in (new_agent.home / "data").rglob("*.aof"))
    assert b"till 7" in stored and made["token"].encode() not in stored and made["token"] not in str(listed)
    assert "is removed" in new_agent.run("token", "remove", "till 7").stdout


def test_bad_names_and_roles_are_refused(client):
    named_tokens.add(client, "till", "send")
    for name, role, words in [
        ("till", "read", "already a token"),
        ("other", "reader", "Did you mean 'read'"),
        *((name, "send", "cannot be a token's name") for name in ("", " till", "two\nlines", "x" * 61, "\udc80")),
    ]:
        with pytest.raises(BadInput, match=words):
            named_tokens.add(client, name, role)
    with pytest.raises(BadInput, match="Did you mean 'till'"):
        named_tokens.remove(client, "til")
    assert [(each.name, each.role) for each in named_tokens.listed(client)] == [("till", "send")]


def test_a_backup_moves_tokens_to_a_new_store_but_never_undoes_a_removal(client, tmp_path):
    digest = named_tokens.digest_of(named_tokens.add(client, "till", "send").encode())
    backup.save(client, file := tmp_path / "backup")
    client.config_set("maxmemory", 1)
    named_tokens.remove(client, "till")
    client.config_set("maxmemory", 0)
    restore.restore(client, file, replace=True)
    assert named_tokens.find(client, digest) is None
    client.delete(*client.keys(f"{keys.PREFIX}*"))
    restore.restore(client, file, replace=True)
    assert named_tokens.find(client, digest).role == "send"

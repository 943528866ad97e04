"""A server or a user that restock cannot work with is refused at the start."""

import socket
import threading
from urllib.parse import urlsplit

import pytest

from restock_connectors.server import connection, requirements
from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput, RestockError
from tests.support.agent import Agent, free_port, outside_server
from tests.support.data import ordered, shop


def as_user(client, server_url, rules):
    client.execute_command("ACL", "SETUSER", "agent", "reset", "on", ">secret", *rules.split())
    return f"redis://agent:secret@127.0.0.1:{urlsplit(server_url).port}/3"


def test_a_user_is_told_what_it_lacks(client, server_url):
    for rules, words in [
        ("~restock:* +@all", "publish on the channels"),
        ("~restock:* &restock:* +@all -@scripting", "Lua scripts"),
        ("~other:* &restock:* +@all", "does not allow this user enough"),
    ]:
        with pytest.raises(RestockError, match=rf"{words}.* &restock:\*"):
            connection.connect(Address(as_user(client, server_url, rules)))


def test_the_advised_rules_are_enough_to_plan(client, server_url, tmp_path):
    agent = Agent(tmp_path, as_user(client, server_url, requirements.ACL.partition("NAME")[2]))
    try:
        agent.up("--set", "schedule=off")
        agent.load(shop(level=10))
        assert ordered(agent.plan()) == 10
    finally:
        agent.stop()
    assert client.acl_log() == []


def test_a_cluster_is_refused(tmp_path):
    bus = ("--cluster-enabled", "yes", "--cluster-port", str(free_port()))
    with outside_server(tmp_path, *bus) as url, pytest.raises(BadInput, match="is a cluster"):
        connection.connect(Address(url.removesuffix("/3")))


def test_redis_6_is_refused():
    """The stand-in gives the answers of Redis 6.2.6."""
    answers = {
        b"EVAL": b"-ERR Error compiling script (new function): user_script:1: unexpected symbol near '#'\r\n",
        b"INFO": b"$19\r\nredis_version:6.2.6\r\n",
    }

    def serve():
        with listener.accept()[0] as caller, caller.makefile("rb") as lines:
            while count := lines.readline():
                words = [lines.read(int(lines.readline()[1:]) + 2)[:-2] for _ in range(int(count[1:]))]
                caller.sendall(answers.get(words[0], b"+OK\r\n"))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        with pytest.raises(BadInput, match=r"is Redis 6\.2\.6\. restock needs Redis 7"):
            connection.connect(Address(f"redis://127.0.0.1:{listener.getsockname()[1]}"))

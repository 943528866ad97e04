"""A primary and its replica behind one address, as a managed service gives them.

The address is a link to the primary's socket. As with a DNS name, open connections stay where they are when it moves.
"""

import subprocess
import time
from contextlib import suppress

import redis

from restock_worker.runtime import embedded_server
from tests.support.agent import free_port, wait_for


class Server:
    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.port = folder, free_port()
        self.client = redis.Redis("127.0.0.1", self.port, protocol=2, retry=None)

    def start(self, *options):
        command = [embedded_server.program(), "--bind", "127.0.0.1", "--port", str(self.port), "--dir", self.folder]
        command += ["--unixsocket", "socket", "--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        command += ["--repl-diskless-sync-delay", "0", *options]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_for(self.replication, "the server")

    def replication(self):
        with suppress(redis.ConnectionError):
            return self.client.ping() and self.client.info("replication")
        return {}

    def kill(self):
        self.process.kill()
        self.process.wait()


class OneAddress:
    def __init__(self, folder):
        self._link, self.primary, self.replica = folder / "address", Server(folder / "a"), Server(folder / "b")
        self.url = f"unix://{self._link}"

    def __enter__(self):
        self.primary.start()
        self.replica.start("--replicaof", "127.0.0.1", str(self.primary.port))
        self._move_address()
        return self

    def __exit__(self, *_):
        self.primary.kill()
        self.replica.kill()

    def wait_for_replica(self):
        def has_caught_up():
            facts = self.replica.replication()
            return facts.get("master_link_status") == "up" and facts["slave_repl_offset"] >= written

        written = self.primary.replication()["master_repl_offset"]
        wait_for(has_caught_up, "the replica")

    def fail_over(self, *, kill, lost_seconds=0.0):
        """The old primary is killed or demoted. What it accepts during `lost_seconds` never reaches the new one."""
        self.replica.client.replicaof("NO", "ONE")
        time.sleep(lost_seconds)
        old, self.primary = self.primary, self.replica
        self.replica = old
        self._move_address()
        if kill:
            old.kill()
            old.start("--replicaof", "127.0.0.1", str(self.primary.port))
        else:
            old.client.replicaof("127.0.0.1", self.primary.port)

    def _move_address(self):
        (moved := self._link.with_suffix(".new")).symlink_to(self.primary.folder / "socket")
        moved.replace(self._link)

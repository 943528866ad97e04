"""A server, its replica and a Sentinel, each with a password."""

import subprocess
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import quote

import redis

from restock_worker.runtime import embedded_server
from tests.support.agent import free_port, wait_for

PASSWORD, SENTINEL_PASSWORD = "s3cr@t/word", "s3cr-of-sentinel"


@dataclass
class Replicated:
    url: str
    master: subprocess.Popen
    sentinel: redis.Redis

    def fail_over(self):
        # Only now, or a busy machine could bring a failover about by itself.
        self.sentinel.execute_command("SENTINEL", "SET", "shop", "down-after-milliseconds", 300)
        self.master.kill()


@contextmanager
def replicated(folder):
    with ExitStack() as stack:

        def start(name, password, *lines, mode=()):
            (folder / name).mkdir()
            port, config = free_port(), folder / name / "config"
            config.write_text("\n".join(["bind 127.0.0.1", f"port {port}", f"requirepass {password}", *lines]))
            process = subprocess.Popen(
                [embedded_server.program(), config, *mode], cwd=folder / name, stdout=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process, port, redis.Redis("127.0.0.1", port, password=password, protocol=2)

        def holds(check):
            with suppress(redis.ConnectionError):
                return check()

        common = ("appendonly yes", "appendfsync always", f"masterauth {PASSWORD}", "repl-diskless-sync-delay 0")
        master, port, client = start("master", PASSWORD, *common)
        wait_for(lambda: holds(client.ping), "the server")
        start("replica", PASSWORD, *common, f"replicaof 127.0.0.1 {port}")
        wait_for(lambda: client.info("replication").get("slave0", {}).get("state") == "online", "the replica")
        watching = f"sentinel monitor shop 127.0.0.1 {port} 1", f"sentinel auth-pass shop {PASSWORD}"
        _, port, sentinel = start("sentinel", SENTINEL_PASSWORD, *watching, mode=["--sentinel"])
        wait_for(lambda: holds(lambda: sentinel.sentinel_slaves("shop")), "the sentinel")
        place = f"127.0.0.1:{port}/shop/2?sentinel_password={SENTINEL_PASSWORD}"
        yield Replicated(f"redis+sentinel://:{quote(PASSWORD, safe='')}@{place}", master, sentinel)

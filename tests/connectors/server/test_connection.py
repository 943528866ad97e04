"""Connecting with TLS, and refusing a bad address."""

import select
import shutil
import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest
from kombu.exceptions import OperationalError

from restock_connectors.server import connection
from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput, Unavailable
from restock_worker.tasks.broker import PLAN_BATCH, QUEUE_KEY, celery_app
from tests.support.agent import outside_server
from tests.support.certificates import certificate


@contextmanager
def tls_in_front_of(port, folder):
    """The embedded server is built without TLS, so a proxy provides it."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*certificate(folder))

    def relay(caller):
        with (
            suppress(OSError),
            context.wrap_socket(caller, server_side=True) as outer,
            socket.create_connection(("127.0.0.1", port)) as inner,
        ):
            while data := (ready := select.select([outer, inner], [], [])[0][0]).recv(2**16):
                (inner if ready is outer else outer).sendall(data)

    def serve():
        with suppress(OSError):
            while True:
                threading.Thread(target=relay, args=(listener.accept()[0],), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_the_store_and_the_queue_both_use_tls_and_check_the_certificate(tmp_path):
    with outside_server(tmp_path) as plain, tls_in_front_of(urlsplit(plain).port, tmp_path) as port:
        untrusted = plain.replace("redis:", "rediss:").replace(f":{urlsplit(plain).port}/", f":{port}/")
        trusted = f"{untrusted}?ssl_ca_certs={tmp_path / 'cert'}"
        with celery_app(Address(trusted)) as app:
            app.send_task(PLAN_BATCH, ("plan", 0))
        assert connection.connect(Address(trusted)).llen(QUEUE_KEY) == 1
        for url in (untrusted, trusted.replace("@127.0.0.1", "@localhost")):
            with pytest.raises(Unavailable, match="is not trusted, or is for another name"):
                connection.connect(Address(url))
            with celery_app(Address(url)) as app, pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
                app.connection_for_write().ensure_connection(max_retries=0)


@pytest.mark.parametrize(
    "url",
    [
        "http://:s3cret@127.0.0.1",
        "redis://:s3cret/more@127.0.0.1",
        "redis://user:12#s3cret@127.0.0.1",
        "redis+sentinel://:s3cret@127.0.0.1:26379",
        "redis+sentinel://:s3cret@127.0.0.1:port/shop?sentinel_password=s3cret",
        "rediss://:s3cret@127.0.0.1?ssl_ca_certs=missing.pem",
    ],
)
def test_a_bad_address_is_refused_without_its_password(url):
    with pytest.raises(BadInput, match="RESTOCK_REDIS_URL") as refusal:
        connection.client_for(Address(url))
    assert "s3cret" not in str(refusal.value) + repr(Address(url))

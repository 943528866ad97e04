"""HTTPS."""

import shutil
import ssl
from contextlib import suppress

import httpx
import pytest

from restock.console.tls import Certificate
from restock_planner.common.errors import BadInput
from tests.support.agent import wait_for
from tests.support.certificates import certificate

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")


def test_the_console_serves_https_and_follows_a_renewal(new_agent, tmp_path):
    def signs_in(trusted):
        with suppress(httpx.ConnectError):
            reply = httpx.get(link, verify=ssl.create_default_context(cafile=trusted), trust_env=False)
            return "Secure" in reply.headers["set-cookie"]

    (cert, key), renewed = certificate(tmp_path / "served"), certificate(tmp_path / "renewed")
    new_agent.spawn("server")
    new_agent.spawn("console", "--port", 0, "--tls-cert", cert, "--tls-key", key)
    link = wait_for(lambda: new_agent.log.partition("Sign in at ")[2].partition("\n")[0], "the link")
    assert link.startswith("https://127.0.0.1:") and signs_in(cert) and not signs_in(renewed[0])

    shutil.copy(renewed[1], key)
    wait_for(lambda: "The earlier certificate stays in use" in new_agent.log, "the warning")
    assert signs_in(cert)
    shutil.copy(renewed[0], cert)
    wait_for(lambda: signs_in(renewed[0]), "the renewed certificate")


def test_files_that_cannot_serve_are_refused_at_the_start(tmp_path):
    (cert, key), (_, other_key) = certificate(tmp_path / "one"), certificate(tmp_path / "other")
    for files, words in [
        ((None, key), "without --tls-cert"),
        ((tmp_path / "missing", key), "missing cannot be read"),
        ((cert, None), "not a certificate and its key"),
        ((cert, other_key), "not a certificate and its key"),
    ]:
        with pytest.raises(BadInput, match=words):
            Certificate.given(*files)
    (both := tmp_path / "both").write_bytes(cert.read_bytes() + key.read_bytes())
    assert Certificate.given(both, None).key == both

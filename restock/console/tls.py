"""The console's certificate."""

import logging
import ssl
import time
from dataclasses import dataclass
from pathlib import Path

from restock_planner.common.errors import BadInput

log = logging.getLogger(__name__)

RENEWAL_SECONDS = 2.0


@dataclass(frozen=True)
class Certificate:
    chain: Path
    key: Path

    @classmethod
    def given(cls, chain: Path | None, key: Path | None) -> "Certificate | None":
        """Check the files before anything is started. With no `key`, it is in the certificate's file."""
        if chain is None:
            if key:
                raise BadInput("--tls-key is given without --tls-cert. Name the certificate too.")
            return None
        certificate = cls(chain.absolute(), (key or chain).absolute())
        certificate.check()
        return certificate

    @property
    def flags(self) -> list[str]:
        return ["--tls-cert", str(self.chain), "--tls-key", str(self.key)]

    def check(self) -> None:
        self._contents()
        try:
            # With no password given, OpenSSL would wait for one at the terminal.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(self.chain, self.key, password="")
        except OSError:
            raise BadInput(
                f"{self.chain} and {self.key} are not a certificate and its key. Give --tls-cert and --tls-key as "
                "PEM files that belong together, and a key with no password."
            ) from None

    def follow_renewals(self, context: ssl.SSLContext) -> None:
        """Load the files again whenever they change. A pair that does not fit is never served."""
        loaded, trouble = b"", ""
        while True:
            try:
                if (contents := self._contents()) != loaded:
                    self.check()
                    context.load_cert_chain(self.chain, self.key, password="")
                    if loaded:
                        log.info("The renewed certificate is in use.")
                    loaded, trouble = contents, ""
            except (BadInput, OSError) as error:
                if str(error) != trouble:
                    log.warning("The earlier certificate stays in use. %s", trouble := str(error))
            time.sleep(RENEWAL_SECONDS)

    def _contents(self) -> bytes:
        try:
            return self.chain.read_bytes() + self.key.read_bytes()
        except OSError as error:
            raise BadInput(
                f"{error.filename} cannot be read: {error.strerror}. Check --tls-cert and --tls-key."
            ) from None

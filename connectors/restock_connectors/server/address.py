"""Where the server is: at `RESTOCK_REDIS_URL`, or embedded, with its data in `RESTOCK_HOME`."""

import hashlib
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from restock_planner.common.errors import Unavailable

LONGEST_SOCKET_PATH = 100  # bytes; the kernel's limit is 104 on macOS and 108 on Linux
LEAST_FREE = 64 * 2**20  # bytes; the server undoes a write that failed halfway, so a full disk may show some room


def home_folder() -> Path:
    given = os.environ.get("RESTOCK_HOME")
    try:
        return Path(given or "~/.restock").expanduser()
    except RuntimeError:  # a container's user may have no home; only the embedded server needs one, and it says so
        return Path(given or "/nonexistent/.restock")


@dataclass(frozen=True, repr=False)
class Address:
    url: str
    home: Path | None = None  # set where the server is the embedded one

    @classmethod
    def from_environment(cls) -> "Address":
        if url := os.environ.get("RESTOCK_REDIS_URL", "").strip():
            return cls(url)
        return cls.embedded(home_folder())

    @classmethod
    def embedded(cls, home: Path) -> "Address":
        home = home.resolve()
        socket = str(home / "valkey.sock")
        if len(socket) > LONGEST_SOCKET_PATH or not re.fullmatch(r"[\w./-]+", socket, re.ASCII):
            socket = str(_private_file(socket, "sock"))
        return cls(f"unix://{socket}", home)

    def __str__(self) -> str:
        """The address for messages and logs, without its password."""
        masked = re.sub(r"^([\w+]+://[^:/@]*:)?.*@", lambda match: f"{match[1] or ''}***@", self.url)
        return re.sub(r"(password=)[^&]*", r"\1***", masked)

    def __repr__(self) -> str:
        return f"Address({str(self)!r})"

    def hidden_in(self, text: str) -> str:
        """The text with this address's passwords masked. Other programs' messages may quote them, escaped or not."""
        given = re.findall(r"^[\w+]+://[^:/@]*:(.+)@", self.url) + re.findall(r"password=([^&]+)", self.url)
        spellings = {spelt for each in given for spelt in (each, unquote(each), quote(unquote(each), safe=""))}
        for secret in sorted(spellings, key=len, reverse=True):
            # A very short password is also a common word, so it is hidden only inside an address.
            text = text.replace(secret, "***") if len(secret) > 3 else text.replace(f":{secret}@", ":***@")
        return text

    @property
    def has_full_disk(self) -> bool:
        return bool(self.home and self.home.is_dir() and shutil.disk_usage(self.home).free < LEAST_FREE)

    @property
    def environment(self) -> dict[str, str]:
        """The environment variables that point another process at this server."""
        return {"RESTOCK_REDIS_URL": "" if self.home else self.url, "RESTOCK_HOME": str(self.home or "")}

    @property
    def starting_lock(self) -> Path:
        try:
            return _private_file(self.url, "starting")
        except OSError:  # /tmp is read-only in a hardened container; any file that all can open will do
            return Path(os.devnull)


def private_folder() -> Path:
    # Not TMPDIR: two terminals must agree on the path, and it must be short.
    folder = Path(f"/tmp/restock-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    facts = folder.lstat()
    if facts.st_uid != os.getuid() or facts.st_mode & 0o077:
        raise Unavailable(f"{folder} is open to other users. Remove it, and restock will make it again.")
    return folder


def _private_file(owner: str, suffix: str) -> Path:
    return private_folder() / f"{hashlib.sha256(os.fsencode(owner)).hexdigest()[:20]}.{suffix}"

"""Child processes that are started again when they die, and that do not outlive their parent."""

import contextlib
import ctypes
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

log = logging.getLogger(__name__)

PR_SET_PDEATHSIG = 1
MOST_WORKERS = 4
STEADY_SECONDS = 30  # a child that lived this long starts again at once
LONGEST_PAUSE = 3.0


def stop_flag() -> threading.Event:
    """A flag that Ctrl-C, a closed terminal or `kill` sets."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda *_: stop.set())
    return stop


def cores() -> int:
    """How many processes to plan in, unless told."""
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, MOST_WORKERS)


def exit_with_parent() -> None:
    """In a forked child: leave Ctrl-C to the parent, and end with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _on_parents_death(signal.SIGKILL)


def _on_parents_death(number: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(number))


@dataclass
class Child:
    role: str
    command: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    inherits: tuple[int, ...] = ()
    orphan_signal: int = signal.SIGKILL
    diagnose: Callable[[int], str] = lambda status: ""  # a sentence on why it ended
    deaths: int = 0  # in a row, each soon after its start
    _process: subprocess.Popen[bytes] | None = None
    _started: float = 0.0
    _start_at: float = 0.0

    def keep_running(self) -> None:
        now = time.monotonic()
        if self._process and self._process.poll() is not None:
            self.deaths = self.deaths + 1 if now - self._started < STEADY_SECONDS else 1
            self._start_at = now + min(0.25 * (2 ** min(self.deaths - 1, 8) - 1), LONGEST_PAUSE)
            status = self._process.returncode
            log.warning(
                "The %s ended with status %s, and is started again.%s", self.role, status, self.diagnose(status)
            )
            self._kill_group()
        if self._process is None and now >= self._start_at:
            self._started, self._process = now, self._start()

    @property
    def pid(self) -> int:
        return self._process.pid if self._process else 0

    def replace(self) -> None:
        log.warning("The %s is frozen, and is replaced.", self.role)
        self._kill_group()

    def ask_to_stop(self) -> None:
        if self._process:
            self._process.terminate()

    def wait_until(self, deadline: float) -> None:
        if self._process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(max(deadline - time.monotonic(), 0))
            self._kill_group()

    def _start(self) -> subprocess.Popen[bytes]:
        # In a session of its own, Ctrl-C reaches only the supervisor, which stops the server last.
        return subprocess.Popen(
            self.command,
            env=os.environ | self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=self.inherits,
            start_new_session=True,
            preexec_fn=lambda: _on_parents_death(self.orphan_signal),
        )

    def _kill_group(self) -> None:
        """The child's own children go with it."""
        if self._process:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process = None

"""Progress on the terminal and in a log."""

import time

from restock.cli import terminal


def test_a_long_run_reports_progress_even_to_a_log(capsys, monkeypatch):
    def slow():
        deadline, seen = time.monotonic() + 30, ""
        while "Replaying: 25%" not in seen and time.monotonic() < deadline:
            seen += capsys.readouterr().err
            time.sleep(0.01)
        yield seen

    monkeypatch.setattr(terminal, "LOG_SECONDS", 0.01)
    (seen,) = terminal.tracked(slow(), 2, "Replaying", lambda: 0.5)
    assert "Replaying: 25%" in seen

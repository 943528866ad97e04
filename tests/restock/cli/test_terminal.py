"""Progress on the terminal and in a log."""

import time

from rich.console import Console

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


def test_a_short_last_column_wraps_in_place_and_a_long_one_moves_under(monkeypatch):
    def lines(last):
        monkeypatch.setattr(terminal, "out", Console(width=40, force_terminal=True, color_system=None))
        with terminal.out.capture() as screen:
            terminal.show_table("", ["Policy", "Setting"], [["restock", ""], ["Days of cover, best", last]])
        return [line.rstrip() for line in screen.get().splitlines() if "──" not in line and "--" not in line]

    assert lines("98% service, stores only") == [
        "Policy               Setting",
        "restock",
        "Days of cover, best  98% service, stores",
        "                     only",
        "",
    ]
    assert lines("word " * 8) == [
        "Policy",
        "    Setting",
        "restock",
        "Days of cover, best",
        "   " + " word" * 7,
        "    word",
        "",
    ]

"""Runs Tryton's own server, with one change: today's date is read from a file, so two weeks can pass in minutes."""

import os
from datetime import date, datetime
from pathlib import Path

from trytond.backend.sqlite import database
from trytond.cli import main
from trytond.ir.date import Date


def today(timezone=None):
    return date.fromisoformat(Path(os.environ["TODAY_FILE"]).read_text())


Date.today = staticmethod(today)
database.now = lambda: datetime.combine(today(), datetime.now().astimezone().time()).isoformat(" ")  # stamps records
main()

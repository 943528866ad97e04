"""Runs Tryton's own server, with one change: today's date is read from a file, so two weeks can pass in minutes."""

import os
from datetime import date
from pathlib import Path

from trytond.cli import main
from trytond.ir.date import Date

Date.today = staticmethod(lambda timezone=None: date.fromisoformat(Path(os.environ["TODAY_FILE"]).read_text()))
main()

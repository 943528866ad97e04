"""A file for the browser to save, as CSV or as a workbook."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from fastapi import Response

from restock.console.request import PageContext

FORMATS = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


def download(context: PageContext, name: str, save: Callable[[Path], object]) -> Response:
    """The query's `format` chooses the kind of file. Its name gets the plan's date, and keeps only plain letters."""
    ending = context.query_value("format") if context.query_value("format") in FORMATS else "csv"
    name = re.sub(r"[^A-Za-z0-9]+", "-", name)[:80].strip("-")
    with tempfile.TemporaryDirectory() as folder:
        save(path := Path(folder, f"{name}-{context.today}.{ending}"))
        headers = {"content-disposition": f'attachment; filename="{path.name}"'}
        return Response(path.read_bytes(), headers=headers, media_type=FORMATS[ending])

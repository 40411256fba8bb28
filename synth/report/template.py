"""An equipment list as a workbook to fill in."""

from __future__ import annotations

import csv
import re

from synth.models.equipment.headings import GUIDE

from .workbook import as_xlsx


def equipment_workbook(listing: str) -> bytes:
    """From the text of a CSV file."""
    rows = [[_typed(cell) for cell in row] for row in csv.reader(listing.splitlines())]
    return as_xlsx({"Equipment": rows, "Guide": [("Column", "Holds"), *GUIDE.items()]})


def _typed(cell: str) -> str | float | None:
    return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None

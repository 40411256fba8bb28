"""Files as people save them, and files written so that nothing is lost."""

from .cells import name_key, read_flags, read_names, read_numbers, read_times
from .dates import read_dates
from .inputs import Inputs, read_bytes
from .tables import MAX_TABLE_BYTES, Column, Dialect, Sheet, read_table
from .text import decode
from .writing import write_atomically

__all__ = [
    "MAX_TABLE_BYTES",
    "Column",
    "Dialect",
    "Inputs",
    "Sheet",
    "decode",
    "name_key",
    "read_bytes",
    "read_dates",
    "read_flags",
    "read_names",
    "read_numbers",
    "read_table",
    "read_times",
    "write_atomically",
]

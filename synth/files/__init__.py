"""Files as people save them, and files written so that nothing is lost."""

from .cells import EMPTY, UNKNOWN, as_flag, name_key, read_flags, read_names
from .columns import Column, Layout, Match, Role, Sheet, on_lines
from .dates import holds_clocks, holds_dates
from .dialect import Dialect, as_columns, as_scheduled
from .durations import Lengths, read_lengths, read_rates
from .headings import headed
from .inputs import Inputs, read_bytes
from .numbers import holds_money, holds_numbers, read_numbers
from .tables import read_table
from .text import decode
from .time_units import DAY, HOUR, MINUTE, time_size
from .timestamps import Timestamps, read_timestamps
from .workbooks import MAX_TABLE_BYTES
from .writing import write_atomically

__all__ = [
    "DAY",
    "EMPTY",
    "HOUR",
    "MAX_TABLE_BYTES",
    "MINUTE",
    "UNKNOWN",
    "Column",
    "Dialect",
    "Inputs",
    "Layout",
    "Lengths",
    "Match",
    "Role",
    "Sheet",
    "Timestamps",
    "as_columns",
    "as_flag",
    "as_scheduled",
    "decode",
    "headed",
    "holds_clocks",
    "holds_dates",
    "holds_money",
    "holds_numbers",
    "name_key",
    "on_lines",
    "read_bytes",
    "read_flags",
    "read_lengths",
    "read_names",
    "read_numbers",
    "read_rates",
    "read_table",
    "read_timestamps",
    "time_size",
    "write_atomically",
]

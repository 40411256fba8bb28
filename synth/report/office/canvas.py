"""Pictures by Matplotlib, without pyplot: a host program's backend and settings stay its own."""

from __future__ import annotations

import io
import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from matplotlib import font_manager, style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .look import FONT, INK, RULE, SOFT

_DPI = 220  # more prints sharper, and takes longer
# The first font that has a letter draws it. Matplotlib brings DejaVu, which has no CJK.
_FONTS = (
    *(FONT, "Liberation Sans", "DejaVu Sans", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Nirmala UI", "Leelawadee UI", "Arial Unicode MS", "Hiragino Sans", "Noto Sans CJK JP"),
    *("Noto Sans CJK SC", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
)
_NO_FONT = "No installed font has some of these letters; report.html shows them."
_SETTINGS_IN_USE = threading.Lock()  # they are the whole process's


@dataclass(frozen=True)
class Picture:
    png: bytes
    width: float  # in points
    height: float
    note: str


@contextmanager
def _quiet_font_search() -> Iterator[None]:
    """Matplotlib would log each fallback font that has no bold."""

    def matters(record: logging.LogRecord) -> bool:
        return "font weight" not in record.getMessage()

    log = logging.getLogger(font_manager.__name__)
    log.addFilter(matters)
    try:
        yield
    finally:
        log.removeFilter(matters)


def picture(draw: Callable[[Figure], None], width: float, height: float, size: float) -> Picture:
    """With letters of that size. All three are in points."""
    installed = font_manager.get_font_names()
    settings = {
        "font.family": [name for name in _FONTS if name in installed],
        "font.size": size,
        "text.parse_math": False,  # a $ is money
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.edgecolor": SOFT,
        "grid.color": RULE,
        "legend.frameon": False,
    } | dict.fromkeys(["text.color", "axes.labelcolor", "xtick.color", "ytick.color"], INK)
    content = io.BytesIO()
    with (
        _SETTINGS_IN_USE,
        _quiet_font_search(),
        style.context(["default", settings]),
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        figure = Figure((width / 72, height / 72), _DPI, layout="constrained")
        FigureCanvasAgg(figure)
        draw(figure)
        figure.savefig(content, format="png", metadata={"Software": None})
    lacks_letters = any("missing from font" in str(warning.message) for warning in caught)
    return Picture(content.getvalue(), width, height, _NO_FONT * lacks_letters)

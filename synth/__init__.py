"""Optimisation and design synthesis for aviation radio, radar and data links.

    result = synth.load("repair-policy").solve()

The names in `__all__` are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import EngineError, StudyError, SynthError

if TYPE_CHECKING:
    from .api import Comparison, Result, Study, Sweep, compare, load, load_result
    from .study import Constraint, Curve, Model, Objectives, Search, Specification, Variable

__all__ = [
    "Comparison",
    "Constraint",
    "Curve",
    "EngineError",
    "Model",
    "Objectives",
    "Result",
    "Search",
    "Specification",
    "Study",
    "StudyError",
    "Sweep",
    "SynthError",
    "Variable",
    "compare",
    "load",
    "load_result",
]


def __getattr__(name: str) -> Any:
    """NumPy and the rest load on first use, so that `synth --help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'synth' has no attribute {name!r}")
    tables = import_module(".study", __name__)
    return getattr(tables if name in tables.__all__ else import_module(".api", __name__), name)


def __dir__() -> list[str]:
    return __all__

"""A function of the running program as a script of its own, for a study file to name.

The script holds the function's source, and whatever that uses: imports of installed modules, plain
constants, and other such functions. It is then run, and must define the very same code.
"""

from __future__ import annotations

import ast
import dis
import inspect
import re
import sys
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from synth.errors import StudyError

_CURE = 'put it in a file of its own, and write function = "file.py:name"'
_HOMES_OF_UFUNCS = ("numpy", "scipy.special")  # which may name no module
_NAMED_STEPS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_ATTR", "LOAD_METHOD", "LOAD_SMALL_INT")
_LAZY_ANNOTATIONS = "from __future__ import annotations"  # so that their names need not be there


class Unwritable(StudyError):
    def __init__(self, why: str) -> None:
        super().__init__(f"the function cannot be saved, since {why}; {_CURE}")


def as_script(function: Any) -> str:
    script = _Script()
    if not isinstance(function, FunctionType):
        raise Unwritable(f"it is a {type(function).__name__}, and no plain def")
    script.add(function.__name__, function)
    text = "\n\n\n".join(["\n".join([_LAZY_ANNOTATIONS, *script.head]), *script.body]) + "\n"
    defined: dict[str, Any] = {}
    exec(text, defined)  # only imports that were made already, constants and defs
    for name, own in script.values.items():
        if name in script.functions and _behaviour(defined[name]) != _behaviour(own):
            raise Unwritable(f"the source of {name} or its defaults changed after it was defined")
    return text


class _Script:
    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.functions: set[str] = set()
        self.head: list[str] = []
        self.body: list[str] = []

    def add(self, name: str, value: Any) -> None:
        if name in self.values:
            if self.values[name] is not value:
                raise Unwritable(f"{name} stands for two things")
            return
        self.values[name] = value
        if line := _import(name, value) or _constant(name, value):
            self.head.append(line)
        elif isinstance(value, FunctionType):
            self._define(name, value)
        else:
            raise Unwritable(f"it uses {name}, a {type(value).__name__} of this program's own")

    def _define(self, name: str, function: FunctionType) -> None:
        if function.__name__ == "<lambda>":
            raise Unwritable("it is or uses a lambda")
        try:
            source = textwrap.dedent(inspect.getsource(function)).rstrip()
            node = ast.parse(source).body[0]
            code = compile(f"{_LAZY_ANNOTATIONS}\n{source}", name, "exec")
        except (OSError, SyntaxError):
            raise Unwritable(f"the source of {name} cannot be had, or cannot stand alone") from None
        if not isinstance(node, ast.FunctionDef) or node.decorator_list or node.name != name:
            raise Unwritable(f"{name} is decorated, or was defined under another name")
        self.functions.add(name)
        known = function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
        for used in dict.fromkeys(_global_names(code)):
            if used in known:
                self.add(used, known[used])
                self.head += _submodules(used, known[used], source)
        for module in imports_in(source):
            if not _is_installed(module):
                raise Unwritable(f"it imports {module}, which is not installed")
        self.body.append(source)


def _global_names(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _global_names(step.argval)


def _behaviour(function: FunctionType) -> str:
    """Its steps and defaults, wherever it takes its names from."""

    def steps(code: CodeType) -> Iterator[object]:
        for step in dis.get_instructions(code):
            if isinstance(step.argval, CodeType):
                yield list(steps(step.argval))
            elif step.opname.startswith(("BINARY_OP", "COMPARE_OP", "UNARY_")):
                yield step.opname, step.argrepr
            elif step.opcode in dis.hasconst or step.opname in _NAMED_STEPS:
                yield step.argval

    return repr((list(steps(function.__code__)), function.__defaults__, function.__kwdefaults__))


def imports_in(source: str | bytes) -> Iterator[str]:
    """The top-level names of the modules that it imports."""
    with suppress(SyntaxError, ValueError):  # which the first call reports
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def _is_installed(module: str) -> bool:
    top = module.partition(".")[0]
    return top in sys.stdlib_module_names or top in _installed()


@cache
def _installed() -> set[str]:
    return {*metadata.packages_distributions(), __name__.partition(".")[0]}


def _import(name: str, value: Any) -> str:
    if isinstance(value, ModuleType):
        alias = f" as {name}" * (name != value.__name__)
        return f"import {value.__name__}{alias}" * _is_installed(value.__name__)
    own = getattr(value, "__name__", None)
    if not isinstance(own, str):
        return ""
    for home in (getattr(value, "__module__", None) or "", *_HOMES_OF_UFUNCS):
        if getattr(sys.modules.get(home), own, None) is value and _is_installed(home):
            return f"from {home} import {own}" + f" as {name}" * (name != own)
    return ""


def _submodules(name: str, value: Any, source: str) -> list[str]:
    """Importing a package need not bring these."""
    if not isinstance(value, ModuleType) or name != value.__name__:
        return []
    used = dict.fromkeys(re.findall(rf"\b{name}\.\w+", source))
    return [f"import {module}" for module in used if module in sys.modules]


def _constant(name: str, value: Any) -> str:
    with suppress(ValueError, SyntaxError):
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
            ast.literal_eval(listed := repr(value.tolist()))
            scalar = "[()]" * isinstance(value, np.generic)
            return f'import numpy\n{name} = numpy.array({listed}, "{value.dtype}"){scalar}'
        if type(ast.literal_eval(repr(value))) is type(value):
            return f"{name} = {value!r}"
    return ""

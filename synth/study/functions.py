"""A function of the running program as a script of its own, for a study file to name.

The script holds the function's source, and whatever that uses: imports of installed modules, plain
constants, and other such functions. It is then run, and must define the very same code.
"""

from __future__ import annotations

import ast
import dis
import inspect
import site
import sys
import sysconfig
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from synth.errors import StudyError

_CURE = 'put it in a file of its own, and write function = "file.py:name"'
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
            elif step.opcode in dis.hasconst or step.opname == "LOAD_SMALL_INT":
                yield step.argval

    return repr((list(steps(function.__code__)), function.__defaults__, function.__kwdefaults__))


def _is_installed(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    is_ours = module.__name__.partition(".")[0] == __name__.partition(".")[0]
    parts = Path(file).parts if file else ()
    return (
        is_ours
        or not file
        or "site-packages" in parts
        or any(map(Path(file).is_relative_to, homes))
    )


def _import(name: str, value: Any) -> str:
    if isinstance(value, ModuleType):
        alias = f" as {name}" * (name != value.__name__)
        return f"import {value.__name__}{alias}" * _is_installed(value)
    own = getattr(value, "__name__", None)
    if not isinstance(own, str):
        return ""
    for home in (
        getattr(value, "__module__", None),
        "numpy",
        "scipy.special",
    ):  # a ufunc names none
        module = sys.modules.get(home or "")
        if getattr(module, own, None) is value and _is_installed(module):
            return f"from {home} import {own}" + f" as {name}" * (name != own)
    return ""


def _constant(name: str, value: Any) -> str:
    with suppress(ValueError, SyntaxError):
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
            ast.literal_eval(listed := repr(value.tolist()))
            scalar = "[()]" * isinstance(value, np.generic)
            return f'import numpy\n{name} = numpy.array({listed}, "{value.dtype}"){scalar}'
        if type(ast.literal_eval(repr(value))) is type(value):
            return f"{name} = {value!r}"
    return ""

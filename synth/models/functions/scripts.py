"""A function in a user's file, run so that the host program's own imports stay as they were."""

from __future__ import annotations

import ast
import hashlib
import inspect
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from synth.errors import StudyError, suggest

from .data_files import DataFiles, relative


@dataclass(frozen=True)
class Script:
    """It holds the file's text, and its path as text, so that any other system can run it."""

    path: str
    name: str
    text: bytes
    files: DataFiles | None = None  # that it reads
    written: str = ""  # its path from their folder, if it is among them

    def __call__(self, **arguments: Any) -> Any:
        with self.loaded() as function:
            return function(**arguments)

    def reading(self, written: str, files: Mapping[str, bytes]) -> Script:
        """All paths are as the study wrote them, its own too."""
        own = relative(written)
        home = self.path.removesuffix(own) if own and self.path.endswith(f"/{own}") else ""
        kept = {relative(path): content for path, content in files.items()} | {own: self.text}
        kept.pop("", None)
        return (
            replace(self, files=DataFiles(home, tuple(kept.items())), written=own) if kept else self
        )

    @contextmanager
    def loaded(self) -> Iterator[Callable[..., Any]]:
        """With files to read, it runs in their folder."""
        if not self.files:
            with _importable(*_neighbours(self)):
                yield self._load()
            return
        folder = self.files.folder()
        placed = self
        if self.written and folder != self.files.home:
            placed = replace(self, path=f"{folder}/{self.written}")
        with _one_directory, chdir(folder), _importable(*_neighbours(placed)):
            yield placed._load()

    def _load(self) -> Callable[..., Any]:
        key = _module_name(self)
        with _loading.setdefault(key, threading.RLock()):
            if key not in sys.modules:
                module = sys.modules[key] = ModuleType(key)
                module.__file__ = path = str(Path(self.path))
                try:
                    exec(compile(self.text, path, "exec"), vars(module))
                except BaseException:
                    del sys.modules[key]
                    raise
        names = vars(sys.modules[key])
        if not callable(names.get(self.name)):
            cure = suggest(self.name, (name for name, f in names.copy().items() if callable(f)))
            raise StudyError(f'{Path(self.path).name} has no function "{self.name}"; {cure}')
        return names[self.name]


def parameters_of(function: Callable[..., Any]) -> set[str]:
    """Those that it names, and ** if it takes any. A script with a plain `def` is not run for this,
    since what it imports may be on the workers alone. A fault is left for the first call."""
    with suppress(Exception, SystemExit):
        if not isinstance(function, Script):
            found = inspect.signature(function).parameters.values()
            return {"**" if one.kind is one.VAR_KEYWORD else one.name for one in found}
        for node in reversed(ast.parse(function.text).body):
            if isinstance(node, ast.FunctionDef) and node.name == function.name:
                names = {one.arg for one in (*node.args.args, *node.args.kwonlyargs)}
                return names | {"**"} if node.args.kwarg else names
        with function.loaded() as loaded:
            return parameters_of(loaded)
    return set()


@lru_cache(maxsize=64)
def _module_name(script: Script) -> str:
    """A module may read its files once, so other contents make another module."""
    digest = hashlib.sha256(bytes(Path(script.path)) + script.text)
    for _, content in script.files.contents if script.files else ():
        digest.update(content)
    return f"synth_model_{digest.hexdigest()[:16]}"


@dataclass
class _Folder:
    """The modules beside a script. They can be imported only while a call is under way."""

    path: str
    names: set[str] = field(default_factory=set)
    modules: dict[str, ModuleType] = field(default_factory=dict)  # kept between calls
    callers: list[int] = field(default_factory=list)  # threads
    _free: set[str] = field(default_factory=set)  # the names that the host had not imported
    _on_path: bool = False  # through the host, whose modules they then are
    _last: object = None  # of sys.modules, to tell whether anything was imported

    def open(self) -> None:
        self._on_path = self.path in sys.path
        self._free = {name for name in self.names if name not in sys.modules}
        if not self._on_path:
            sys.path.append(self.path)
            sys.modules.update({n: m for n, m in self.modules.items() if _top(n) in self._free})
        self._last = _last_imported()

    def close(self) -> None:
        if self._on_path:
            return
        if _last_imported() != self._last:
            loaded = sys.modules.copy()
            own = {name for name in self._free if self._holds(loaded.get(name))}
            self.modules |= {n: m for n, m in loaded.items() if _top(n) in own}
        for name in self.modules:
            if _top(name) in self._free:
                sys.modules.pop(name, None)
        with suppress(ValueError):
            sys.path.remove(self.path)

    def _holds(self, module: ModuleType | None) -> bool:
        places = getattr(module, "__path__", None) or [getattr(module, "__file__", None) or ""]
        return any(Path(place).parent == Path(self.path) for place in places)


_loading: dict[str, threading.RLock] = {}
_folders: dict[str, _Folder] = {}
_turn = threading.Condition()
_one_directory = threading.RLock()  # a process has one working directory for all its threads


def _top(name: str) -> str:
    return name.partition(".")[0]


def _last_imported() -> object:
    with suppress(RuntimeError):  # another thread is importing
        return next(reversed(sys.modules))
    return object()


@cache
def _neighbours(script: Script) -> tuple[str, frozenset[str]]:
    """Its folder, and the names of the modules and packages there."""
    path, names = Path(script.path), set()
    with suppress(OSError):  # on another machine there is no such folder
        for other in path.parent.iterdir():
            code = other.suffix in (".py", ".pyc", ".so", ".pyd")
            if other != path and (code or any(other.glob("*.py"))):
                names.add(_top(other.name))
    return str(path.parent), frozenset(names)


@contextmanager
def _importable(path: str, names: frozenset[str]) -> Iterator[None]:
    """Two folders that each have a module of one name take turns."""
    me = threading.get_ident()

    def clear() -> bool:
        busy = (f for f in _folders.values() if f.callers and me not in f.callers)
        return not any(f.path != path and f.names & names for f in busy)

    with _turn:
        _turn.wait_for(clear)
        folder = _folders.setdefault(path, _Folder(path))
        folder.names |= names
        if not folder.callers:
            folder.open()
        folder.callers.append(me)
    try:
        yield
    finally:
        with _turn:
            folder.callers.remove(me)
            if not folder.callers:
                folder.close()
                _turn.notify_all()

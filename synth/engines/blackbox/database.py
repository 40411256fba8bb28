"""A database of trials: how its address is read, and how one run keeps a search to itself."""

from __future__ import annotations

import hashlib
import re
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import optuna

from synth.errors import BusyError, StudyError, split_password
from synth.files.locks import locked

_CONNECT_TIMEOUT = 10  # seconds
# Locks that the server frees when their connection ends, however the run does.
_TRY_LOCK = {
    "postgresql": "SELECT pg_try_advisory_lock(:key)",
    "mysql": "SELECT GET_LOCK(CONCAT(DATABASE(), :key), 0)",
    "mariadb": "SELECT GET_LOCK(CONCAT(DATABASE(), :key), 0)",
}


def escaped(url: str) -> str:
    """The address as SQLAlchemy must have it, which may take any @ for the end of a password."""
    before, password, after = split_password(url)
    place, mark, query = after.partition("?")
    url = before + quote(unquote(password), safe="") + place + mark + query.replace("@", "%40")
    return re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", url)


def secrets_in(url: str) -> list[str]:
    found = [split_password(url)[1], *re.findall(r"password=([^&]*)", url)]
    return [form for secret in found if secret for form in (secret, unquote(secret))]


class Database:
    def __init__(self, url: str, stack: ExitStack) -> None:
        """`stack` closes it."""
        self.url, self._stack = url, stack
        self.storage = _connect(url)
        stack.callback(self.storage.engine.dispose)

    def reserve(self, name: str) -> None:
        """Keep other runs from the search of this name."""
        from sqlalchemy import text

        engine, key = self.storage.engine, int(hashlib.sha256(name.encode()).hexdigest()[:15], 16)
        complaint = f'{self.url}: another run is using the search "{name}"; wait until it ends'
        if engine.name in _TRY_LOCK:
            connection = engine.connect().execution_options(isolation_level="AUTOCOMMIT")
            self._stack.callback(_disconnect, connection)
            if not connection.scalar(text(_TRY_LOCK[engine.name]), {"key": key}):
                raise BusyError(complaint)
        elif engine.name == "sqlite":
            with engine.connect() as connection:
                file = connection.execute(text("PRAGMA database_list")).all()[0].file
            if file:
                self._stack.enter_context(locked(Path(f"{file}.{key:x}.busy"), complaint))


def _disconnect(connection: Any) -> None:
    with suppress(Exception):  # the server may be gone
        connection.invalidate()
        connection.close()


def _connect(written: str) -> optuna.storages.RDBStorage:
    from sqlalchemy.exc import ArgumentError, NoSuchModuleError

    url = escaped(written)
    options: dict[str, Any] = {"pool_pre_ping": True}
    if url.startswith("postgresql+psycopg"):
        options["connect_args"] = {"connect_timeout": _CONNECT_TIMEOUT}
    try:
        return optuna.storages.RDBStorage(url, engine_kwargs=options)
    except ImportError as error:
        cause = _missing_driver(url, getattr(error.__cause__, "name", None))
    except NoSuchModuleError:
        scheme = url.partition(":")[0]
        cause = f'no driver is called "{scheme}"; begin with postgresql:// or sqlite:///'
    except (ValueError, LookupError, ArgumentError):
        cause = "is no address; write postgresql://user:password@host/database"
    except RuntimeError as error:
        if "table schema" not in str(error):
            raise
        cause = (
            "its tables are from an older Optuna; back it up, then run: "
            f"optuna storage upgrade --storage {url}"
            if "storage upgrade" in str(error)
            else "its tables are from a later Optuna; run pip install --upgrade optuna"
        )
    raise StudyError(f"--storage: {cause}")


def _missing_driver(url: str, module: str | None) -> str:
    if url.startswith("postgresql+psycopg:"):
        return 'needs a driver; in the checkout, run pip install ".[cluster]"'
    package = {"MySQLdb": "mysqlclient", "psycopg2": "psycopg2-binary"}.get(module or "", module)
    cure = f"run pip install {package}" if package else "install the one that the address names"
    return f"needs a driver; {cure}"

"""The loop of a worker process. A message is its length, and then its bytes."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module
from queue import Queue
from typing import IO

from .pool import dumps
from .processes import kill_session, tie_children


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8) + message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    header = pipe.read(8)
    message = pipe.read(int.from_bytes(header))
    if len(header) < 8 or len(message) < int.from_bytes(header):
        raise EOFError
    return message


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the main process's to handle
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a model prints must not get into the answers
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    tie_children()
    if sys.platform != "win32":  # a fork that held the pipe open would hide this process's death
        os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, answers.fileno(), False))
    waiting: Queue[bytes] = Queue()

    def listen() -> None:
        try:
            while True:
                waiting.put(receive(tasks))
        finally:
            kill_session(os.getpid())  # the main process is gone, and nobody wants the task in hand
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    import_module("synth.models")
    send(answers, b"")
    while True:
        task = waiting.get()
        answer: tuple[object, Exception | None]
        try:
            answer = pickle.loads(task)(), None
        except Exception as error:
            answer = None, error
        with suppress(AttributeError, OSError, ValueError):  # nobody may be there to read it
            sys.stdout.flush()
        send(answers, dumps(answer))

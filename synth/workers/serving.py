"""The loop of a worker process. A message is its length, and then its bytes."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from importlib import import_module
from queue import Queue
from typing import IO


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
    import cloudpickle

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the main process's to handle
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a model prints must not get into the answers
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    waiting: Queue[bytes] = Queue()

    def listen() -> None:
        try:
            while True:
                waiting.put(receive(tasks))
        finally:
            os._exit(0)  # the main process is gone, and nobody wants the task in hand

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
        sys.stdout.flush()
        send(answers, cloudpickle.dumps(answer))

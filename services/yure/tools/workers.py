"""Processes that share a command's work, and end with it however it ends."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import connection, get_context

from yure.errors import YureError


@contextmanager
def workers(count: int) -> Iterator[Executor]:
    # A process that has started threads cannot safely be forked.
    context = get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    # `held` closes first, so the pool does not wait for work that nobody wants.
    with watched, ProcessPoolExecutor(count, context, _watch, (watched,)) as pool, held:
        try:
            yield pool
        except BrokenExecutor:
            raise YureError("a worker was killed; if memory ran out, lower --jobs") from None


def _watch(pipe: connection.Connection) -> None:
    """The system closes the pipe's other end even if the command is killed outright."""

    def wait() -> None:
        connection.wait([pipe])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()

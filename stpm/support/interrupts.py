"""Ctrl-C at the right moment: held back for work that must finish, and at once otherwise."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")

INTERRUPTED = 130
"""The exit status after Ctrl-C."""
_POLL_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C, or a request to terminate, until a short block has finished."""
    if threading.current_thread() is not threading.main_thread():
        yield  # only the main thread receives signals
        return
    received: list[int] = []
    # A handler that was set outside Python shows as None, and could not be put back.
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


class _Worker(threading.Thread):
    """Lives as long as the process: on Windows, a thread that has run HiGHS can hang as it ends."""

    def __init__(self) -> None:
        super().__init__(name="stpm-interruptible", daemon=True)
        self.calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        self.busy = False

    def run(self) -> None:
        while True:
            self._answer(*self.calls.get())

    def _answer(self, call: Callable[[], Any], future: Future[Any]) -> None:
        try:
            result = call()
        except BaseException as error:  # noqa: BLE001  (the caller raises it)
            self.busy = False
            future.set_exception(error)
        else:
            self.busy = False
            future.set_result(result)


_workers: list[_Worker] = []


def interruptible(call: Callable[[], Result]) -> Result:
    """Make a long call into compiled code, which Ctrl-C would otherwise have to wait for.

    The call must be pure and release the GIL. After Ctrl-C it runs on in the background until it
    ends by itself, and its result is dropped.
    """
    if threading.current_thread() is not threading.main_thread():
        return call()
    worker = next((each for each in _workers if each.is_alive() and not each.busy), None)
    if worker is None:
        _workers.append(worker := _Worker())
        worker.start()
    future: Future[Result] = Future()
    worker.busy = True
    worker.calls.put((call, future))
    while not future.done():
        wait([future], _POLL_SECONDS)
    return future.result()


def has_abandoned_call() -> bool:
    """Return whether a call that was interrupted is still running in the background."""
    return any(each.busy for each in _workers)

"""Long work says how far it has got; whoever started it decides whether that is shown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def advance(label: str, done: int, total: int) -> None:
    """Report that `done` of the `total` steps of the task called `label` are finished."""
    if listener := _listener.get():
        listener(label, done, total)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

"""Runs independent chunks of work on this machine's cores or on a dask.distributed cluster."""

import gc
import logging
import os
import pickle
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from stpm.support.errors import InputError
from stpm.support.progress import advance

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_MAX_THREADS = 8
_CONNECT_SECONDS, _POLL_SECONDS = 10, 1.0
_IDLE_SECONDS = 30  # a process whose parent was killed ends after this
_WORKERLESS_SECONDS = 20.0  # long enough for dask to restart a worker that died


class _Pool(NamedTuple):
    submit: Callable[..., Any]
    result_of: Callable[[Any], Any]
    workers: int


def map_chunks(
    work: Callable[[Chunk], Result],
    chunks: Iterable[Chunk],
    *,
    label: str,
    count: int | None = None,
    scheduler: str | None = None,
    processes: int | None = None,
) -> Iterator[Result]:
    """Yield `work(chunk)` for each chunk, in order, reporting progress under `label`.

    Only a few results wait at a time, so memory does not grow with the number of chunks. Given
    their `count`, the chunks themselves are made only as they are needed.
    `work` must be pure: a cluster repeats the chunks of a worker that it loses. It runs outside
    the caller's provenance record, so it returns what it has to report.

    Threads do the work, which suits NumPy. For work that holds Python's lock, give the most
    `processes` that are worth starting; with 1, the caller's own thread does it all.
    """
    if count is None:
        chunks = list(chunks)
        count = len(chunks)
    unsent = iter(chunks)
    if scheduler is not None:
        opened = _cluster(scheduler)
    else:
        opened = _threads() if processes is None else _processes(work, processes)
    with opened as pool:
        waiting: deque[Future[Result]] = deque()
        try:
            for done in range(count):
                advance(label, done, count)
                for chunk in islice(unsent, 2 * pool.workers - len(waiting)):
                    waiting.append(pool.submit(work, chunk))
                yield pool.result_of(waiting.popleft())
            advance(label, count, count)
        finally:
            for future in waiting:
                future.cancel()


@contextmanager
def _threads() -> Iterator[_Pool]:
    # Freeing one large block teaches glibc to keep freed memory, where it would otherwise
    # hand each chunk's arrays back to the system and fault them in again.
    bytes(30_000_000)
    workers = min(os.cpu_count() or 1, _MAX_THREADS)
    # The chunks fill the cores already; more threads inside BLAS would only contend.
    with _libraries().limit(limits=1), ThreadPoolExecutor(workers) as executor:
        yield _Pool(executor.submit, Future.result, workers)


@cache
def _libraries() -> Any:
    """Find NumPy's BLAS, once: it takes as long as a small job."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _processes(work: Callable[[Any], Any], most: int) -> Iterator[_Pool]:
    """Work in new processes, and in this one wherever they cannot be started or are lost."""
    executor = _started(work, most) if most > 1 else None

    def submit(_: object, chunk: object) -> _Task:
        task = _Task(chunk, None)
        if executor is not None:
            with suppress(BrokenExecutor, OSError):
                task = _Task(chunk, executor.submit(_do_adopted, chunk))
        return task

    def result_of(task: _Task) -> Any:
        if task.future is not None:
            with suppress(BrokenExecutor):
                return task.future.result()
        return work(task.chunk)

    with executor or nullcontext():
        yield _Pool(submit, result_of, 1 if executor is None else _MAX_THREADS)


class _Task(NamedTuple):
    chunk: object
    future: Future[Any] | None

    def cancel(self) -> None:
        if self.future is not None:
            self.future.cancel()


def _started(work: Callable[[Any], Any], most: int) -> Executor | None:
    """Return processes that have each been sent `work`, once, if more than one can run.

    loky's are new interpreters on every system. Unlike those of `multiprocessing`, they never
    run the user's script again, so it needs no `__main__` guard.
    """
    import multiprocessing

    import cloudpickle
    import loky

    # Inside a program such as ArcGIS Pro, sys.executable would open that program again.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    workers = min(most, loky.cpu_count(), _MAX_THREADS)
    if workers < 2 or not is_python or multiprocessing.current_process().daemon:
        return None
    try:
        executor: Executor = loky.ProcessPoolExecutor(
            workers,
            context=loky.backend.get_context("loky"),
            timeout=_IDLE_SECONDS,
            initializer=_adopt,
            initargs=(cloudpickle.dumps(work),),
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
    except (OSError, NotImplementedError):  # the system allows no semaphores
        return None
    return executor


_adopted: list[Callable[[Any], Any]] = []


def _adopt(pickled_work: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    gc.set_threshold(50_000)  # looking for garbage often is slow, above all while libraries load
    _adopted.append(pickle.loads(pickled_work))
    gc.freeze()


def _do_adopted(chunk: object) -> object:
    return _adopted[0](chunk)


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError(
            "scheduler",
            "running on a cluster needs dask.distributed, which is not installed.",
            'In the stpm folder, run: pip install ".[cluster]"',
        ) from error
    where = f"scheduler {address}"
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            where,
            f"no dask scheduler answers there ({error}).",
            "Give the address that `dask scheduler` printed, or give none to run on this machine.",
        ) from error
    start_workers = f"Start some with `dask worker {address}`, and run again."

    def result_of(future: Any) -> Any:
        """Wait for a result for as long as the cluster has a worker, or soon gets one back."""
        last_worked = time.monotonic()
        while not future.done():
            with suppress(TimeoutError):
                return future.result(timeout=_POLL_SECONDS)
            if client.nthreads():
                last_worked = time.monotonic()
            elif time.monotonic() - last_worked > _WORKERLESS_SECONDS:
                raise InputError(where, "the cluster lost its last worker.", start_workers)
        return future.result()

    with _lost_connections_unlogged(), client:
        try:
            if not (threads := sum(client.nthreads().values())):
                raise InputError(where, "the cluster has no workers.", start_workers)
            yield _Pool(partial(client.submit, pure=False), result_of, threads)
        except KilledWorker as error:
            raise InputError(
                where,
                "every worker that tried one part of the job died.",
                "See the workers' logs; they may need more memory.",
            ) from error
        except Exception as error:
            # dask has many errors for a lost connection, so the client's own state decides.
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise InputError(
                where, "the connection to the scheduler was lost.", "Restart it, and run again."
            ) from error


@contextmanager
def _lost_connections_unlogged() -> Iterator[None]:
    """Drop the tracebacks that dask logs when it loses its scheduler, since an error says so."""
    import asyncio

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        return not isinstance(error, asyncio.CancelledError | OSError)

    with ExitStack() as undo:
        for logger in map(logging.getLogger, ("distributed.client", "distributed.batched")):
            logger.addFilter(is_news)
            undo.callback(logger.removeFilter, is_news)
        yield

"""Runs independent chunks of work on this machine's cores or on a dask.distributed cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from stpm.support.errors import InputError
from stpm.support.progress import advance

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_MAX_THREADS = 8


def map_chunks(
    work: Callable[[Chunk], Result],
    chunks: Iterable[Chunk],
    *,
    label: str,
    count: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Result]:
    """Yield `work(chunk)` for each chunk, in order, reporting progress under `label`.

    Only a few results wait at a time, so memory does not grow with the number of chunks. Given
    their `count`, the chunks themselves are made only as they are needed.
    `work` must be pure: a cluster repeats the chunks of a worker that it loses. It runs outside
    the caller's provenance record, so it returns what it has to report.
    """
    if count is None:
        chunks = list(chunks)
        count = len(chunks)
    unsent = iter(chunks)
    with _executor(scheduler) as (executor, workers):
        waiting: deque[Future[Result]] = deque()
        try:
            for done in range(count):
                advance(label, done, count)
                for chunk in islice(unsent, 2 * workers - len(waiting)):
                    waiting.append(executor.submit(work, chunk))
                yield waiting.popleft().result()
            advance(label, count, count)
        finally:
            for future in waiting:
                future.cancel()


@contextmanager
def _executor(scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    if scheduler is None:
        from threadpoolctl import threadpool_limits

        # Freeing one large block teaches glibc to keep freed memory, where it would otherwise
        # hand each chunk's arrays back to the system and fault them in again.
        bytes(30_000_000)
        workers = min(os.cpu_count() or 1, _MAX_THREADS)
        # The chunks fill the cores already; more threads inside BLAS would only contend.
        with threadpool_limits(1), ThreadPoolExecutor(workers) as executor:
            yield executor, workers
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler",
            "running on a cluster needs dask.distributed, which is not installed.",
            'In the stpm folder, run: pip install ".[cluster]"',
        ) from error
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {scheduler}",
            f"no dask scheduler answers there ({error}).",
            "Give the address that `dask scheduler` printed, or leave the option out.",
        ) from error
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise InputError(
                f"--scheduler {scheduler}",
                "the cluster has no workers.",
                f"Start some with `dask worker {scheduler}`.",
            )
        yield client.get_executor(pure=False), threads

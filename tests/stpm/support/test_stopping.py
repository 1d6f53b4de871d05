"""Long work ends, with a message, when it is interrupted or its cluster goes away."""

import subprocess
import sys
import time

import pytest

from stpm import InputError
from stpm.support import parallel
from stpm.support.interrupts import interruptible

# A market-split problem, which HiGHS cannot finish in any time that a test would wait.
SEARCH = """
import os, signal, threading, time
import numpy as np
from scipy.optimize import LinearConstraint
from stpm.planning.highs import Problem
from stpm.support.interrupts import has_abandoned_call

weights = np.random.default_rng(1).integers(100, size=(6, 50))
halves = LinearConstraint(weights, weights.sum(1) // 2, weights.sum(1) // 2)
ones = np.ones(50)
problem = Problem(ones, [halves], 0 * ones, ones, ones > 0, time.monotonic() + 60)
threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
try:
    problem.solved(gap=0)
except KeyboardInterrupt:
    print("stopped during the search:", has_abandoned_call(), flush=True)
    os._exit(0)
"""


def test_ctrl_c_does_not_wait_for_the_solver():
    done = subprocess.run([sys.executable, "-c", SEARCH], capture_output=True, text=True)
    assert "stopped during the search: True" in done.stdout, done.stderr


def test_an_interruptible_call_returns_or_raises_as_usual():
    assert interruptible(lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        interruptible(lambda: 1 / 0)


@pytest.fixture
def small_cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    for name in ("_POLL_SECONDS", "_WORKERLESS_SECONDS"):
        monkeypatch.setattr(parallel, name, 0.1)
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 2)
    impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "1s"})
    with (
        impatient,
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
        ) as running,
    ):
        yield running


@pytest.mark.parametrize(
    ("lost", "message"), [("worker", "lost its last worker"), ("scheduler", "scheduler was lost")]
)
def test_a_cluster_that_goes_away_gives_a_message(small_cluster, lost, message):
    address = small_cluster.scheduler_address
    results = parallel.map_chunks(time.sleep, [0.05] * 50, label="Naps", scheduler=address)
    next(results)
    small_cluster.sync(
        (small_cluster.workers[0] if lost == "worker" else small_cluster.scheduler).close
    )
    with pytest.raises(InputError, match=f"^scheduler {address}: .*{message}"):
        list(results)


def test_an_error_in_the_work_is_not_blamed_on_the_cluster(small_cluster):
    address = small_cluster.scheduler_address
    with pytest.raises(ValueError, match="invalid literal"):
        list(parallel.map_chunks(int, ["x"], label="Numbers", scheduler=address))

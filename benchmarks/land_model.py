"""The built-in land model's speed: three covers over twelve years of hourly weather."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.timing import Row, show
from hydrology_inputs.land import preset, simulate

COVERS = ("bay-dc-impervious", "bay-dc-turf", "bay-dc-forest")


def run_covers(years: int, repeats: int, timer: Callable[[], float] = time.perf_counter) -> float:
    """Return the seconds of the best of several runs."""
    hours = pd.date_range("2001", f"{2001 + years}", freq="h", inclusive="left")
    random = np.random.default_rng(1)
    wet = random.random(len(hours)) < 0.08
    rain_in = pd.Series(wet * random.exponential(0.06, len(hours)), hours)
    pet_in = pd.Series(0.012 * np.maximum(np.sin(np.pi * (hours.hour - 5.5) / 12), 0), hours)

    def run() -> None:
        for name in COVERS:
            simulate(preset(name), rain_in, pet_in)

    return min(timeit.repeat(run, timer=timer, number=1, repeat=repeats))


def _first_run_s(cache: str) -> float:
    """Time the first run in a new process, which must import numba and compile or load."""
    script = "from benchmarks.land_model import run_covers; print(run_covers(12, 1))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    return float(subprocess.check_output([sys.executable, "-c", script], env=environment))


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as cache:
        compiling, cached = _first_run_s(cache), _first_run_s(cache)
    return [
        ("Land model: three covers, 12 years", f"{run_covers(12, 7):.3f} s", "under 0.2 s"),
        (
            "Land model, first use in a process: loads numba and its cache",
            f"{cached:.1f} s",
            "none",
        ),
        ("Land model, first use after installing: compiles", f"{compiling:.1f} s", "none"),
    ]


if __name__ == "__main__":
    show(measure)

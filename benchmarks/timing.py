"""Times whole commands, as a user would run them."""

import compileall
import functools
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

Row = tuple[str, str, str]
"""What was measured, the figure, and the target."""

STPM = [str(Path(sys.executable).with_name("stpm"))]
IMPORT_PANDAS = [sys.executable, "-c", "import pandas"]


class Timing(NamedTuple):
    seconds: float
    peak_gb: float
    """NaN where the system does not report it."""
    printed: str


def timed(*command: object, repeats: int = 3) -> Timing:
    """Return the fastest of a few runs."""
    return timed_in_turn(command, repeats=repeats)[0]


def timed_in_turn(*commands: Sequence[object], repeats: int = 3) -> list[Timing]:
    """Return each one's fastest run. They take turns, so a slow spell falls on all of them."""
    _compile()
    rounds = [[_once([str(word) for word in each]) for each in commands] for _ in range(repeats)]
    return [min(runs) for runs in zip(*rounds, strict=True)]


@functools.cache
def _compile() -> None:
    """Write the bytecode, as installing does. With PYTHONDONTWRITEBYTECODE set, a checkout would
    otherwise be compiled again in every timed run, which the libraries beside it are not."""
    for package in ("stpm", "hydrology_inputs", "gis", "tributaries"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)


def _once(command: list[str]) -> Timing:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read() if process.stdout else ""
        peak_gb = float("nan")
        if sys.platform == "linux":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode, peak_gb = os.waitstatus_to_exitcode(status), usage.ru_maxrss / 1e6
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Timing(time.perf_counter() - started, peak_gb, printed)


def show(measure: Callable[[], list[Row]]) -> None:
    for what, figure, target in measure():
        print(f"{what}: {figure} (target: {target})")

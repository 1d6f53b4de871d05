"""A whole `stpm calibrate` of three covers, fitted to nine years, against plain runs of them."""

import os
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.land_model import run_covers
from benchmarks.timing import STPM, Row, show, timed
from validation.calibration import known_basin


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        study, gauge = known_basin(Path(scratch), 2012)
        out = Path(scratch) / "out"
        options = ["--gauge", gauge, "--end", "2009-12-31", "--out", out]
        before = os.times()
        seconds = timed(*STPM, "calibrate", study, *options, repeats=1).seconds
        cpu_s = sum(os.times()[2:4]) - sum(before[2:4])  # of child processes; 0 on Windows
        nse = pd.read_csv(out / "calibration_statistics.csv")["nash_sutcliffe"].iloc[-1]
    plain_s = run_covers(9, 25, time.process_time)  # CPU time, so other work cannot flatter us
    return [
        (
            "`stpm calibrate`: three covers, nine years, with its report",
            f"{seconds:.0f} s, or {seconds / plain_s:,.0f} plain runs of the land model "
            f"({cpu_s / plain_s:,.0f} in CPU time); validation NSE {nse:.3f} on synthetic flows",
            "5,000 runs or less",
        )
    ]


if __name__ == "__main__":
    show(measure)

"""Big batches: chunks, clusters, start-up and size limits."""

import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from stpm.support.progress import listening
from tests.studies import POLLUTANT, write_study
from tributaries import load_study

TABLES = ("summary", "allocations", "criteria", "reductions", "flows")
KINDS = [("MS4", "paved"), ("MS4", "lawn"), ("Open", "paved"), ("Open", "lawn")]


def many(count):
    random = np.random.default_rng(0)
    return [
        (f"T{at}", *KINDS[kind], round(random.uniform(1, 99), 2))
        for at in range(count)
        for kind in random.choice(4, random.integers(1, 5), replace=False)
    ]


def test_a_tributarys_results_do_not_depend_on_its_batch(tmp_path):
    land, tables = many(1500), POLLUTANT + POLLUTANT.replace("Zinc", "Lead").replace("0.2", "0.7")
    batch = load_study(write_study(tmp_path, land=land, tables=tables)).run()
    for name in ("T0", "T700", "T1499"):
        own = [row for row in land if row[0] == name]
        alone = load_study(write_study(tmp_path, land=own, tables=tables)).run()
        for table in TABLES:
            found = getattr(batch, table).query(f"tributary == '{name}'").reset_index(drop=True)
            expected = getattr(alone, table)
            pd.testing.assert_frame_equal(found, expected, check_categorical=False, rtol=1e-9)


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(tmp_path, cluster):
    study = load_study(write_study(tmp_path, land=many(5000)))
    local, killed = study.run(), []

    def kill_one(label, done, total):
        if done == 2 and not killed:
            killed.append(cluster.workers[0].pid)
            os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    with listening(kill_one):
        remote = study.run(scheduler=cluster.scheduler_address)
    assert killed
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(remote, table), getattr(local, table), rtol=1e-12)


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "tributaries", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    lines = done.stderr.splitlines()
    assert all(line.startswith("import time:") for line in lines)  # so a pipe sees no progress bar
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


def test_a_command_imports_only_what_it_uses(tmp_path):
    assert not imported_by("--help") & {"numpy", "pandas", "pydantic"}
    heavy = {"gis", "geopandas", "rasterio", "matplotlib", "numba", "scipy", "pint", "distributed"}
    assert not imported_by("run", write_study(tmp_path), "--out", tmp_path / "out") & heavy


@pytest.mark.skipif(sys.platform != "linux", reason="needs sparse files and a cap on memory")
@pytest.mark.parametrize("name", ["land.csv", "lawn.csv", "study.toml"])
def test_a_vast_file_is_refused_before_it_is_read(tmp_path, name):
    import resource

    study = write_study(tmp_path)
    os.truncate(tmp_path / name, 8_000_000_000)
    done = subprocess.run(
        [sys.executable, "-m", "tributaries", "check", study],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert f"{name}: the file is 8,000 MB, and the limit is" in done.stderr

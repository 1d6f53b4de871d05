"""A folder of results: its tables, any other files, and the record of the run."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from stpm.support.provenance import Provenance, recording, replay
from tributaries.output.csv import write_csv
from tributaries.output.record import write_record
from tributaries.output.staging import staged


@contextmanager
def writing_results(
    folder: str | PathLike[str],
    job: str,
    tables: Mapping[str, pd.DataFrame],
    provenance: Provenance,
    settings: Mapping[str, object],
    inputs_folder: Path,
    record: str = "run.json",
) -> Iterator[Path]:
    """Write each table as NAME.csv, and yield the folder in which to put the job's other files.

    The `record` comes last, so that it has any warning that those raise. It names the inputs by
    their paths from `inputs_folder`. Either all the files are written or none.
    """
    with staged(Path(folder), job) as stage, recording() as recorded:
        replay(provenance)
        with ThreadPoolExecutor(2) as pool:  # Arrow formats numbers outside Python's lock
            paths = [stage / f"{name}.csv" for name in tables]
            list(pool.map(partial(write_csv, provenance=provenance), tables.values(), paths))
        yield stage
        write_record(stage / record, recorded, inputs_folder, settings)

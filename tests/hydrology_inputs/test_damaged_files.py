"""A damaged file gives a result or a refusal: never another error, a hang or a vast array."""

import datetime as dt
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrology_inputs import list_series, read_hydrology
from stpm import InputError
from stpm.support.provenance import recording
from validation.hspf_files import DataSet, hbn_records, write_hbn, write_pltgen, write_wdm

PERIOD = {"start": dt.date(2000, 12, 30), "end": dt.date(2001, 1, 2)}
FORMATS = ["a.wdm", "packed.hbn", "gfortran.hbn", "a.plt"]
# The longest series allowed takes 160 MB, and a few such arrays are alive at once.
MOST_BYTES = 800_000_000


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Each format's bytes, and where its words that are not zero start."""
    folder = tmp_path_factory.mktemp("sound")
    values = np.random.default_rng(0).integers(-40, 50, (96, 3)).clip(0) / 1024
    starts = pd.DataFrame(
        values, pd.date_range("2000-12-30", periods=96, freq="h"), ["SURO", "IFWO", "AGWO"]
    )
    ends = starts.shift(freq="h")
    records = hbn_records("PERLND 1", ends, level=2)
    paths = [
        write_wdm(
            folder / "a.wdm", *(DataSet.of(n, starts[k], k) for n, k in enumerate(starts, 1))
        ),
        write_hbn(folder / "packed.hbn", records),
        write_hbn(folder / "gfortran.hbn", records, gfortran=True),
        write_pltgen(folder / "a.plt", ends),
    ]
    return {path.name: path.read_bytes() for path in paths}, values.reshape(4, 24, 3).sum(axis=1)


def outcome(path, content):
    """Return the daily depths, or None if they are refused."""
    path.write_bytes(content)
    names = {"runoff": 1, "interflow": 2, "baseflow": 3}
    options = {"operation": "PERLND 1"} if path.suffix == ".hbn" else names
    results = []
    for read in (list_series, lambda path: read_hydrology(path, **PERIOD, **options)):
        tracemalloc.start()
        try:
            with recording():
                results.append(read(path))
        except InputError as error:
            results.append(None if error.faults[0].where.startswith(path.name) else error)
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak < MOST_BYTES
        assert not isinstance(results[-1], InputError), "the refusal does not name the file"
    return results[-1]


@pytest.mark.parametrize("name", FORMATS)
def test_the_sound_files_are_read(sound, tmp_path, name):
    files, daily = sound
    np.testing.assert_allclose(outcome(tmp_path / name, files[name]), daily, rtol=1e-7)


@pytest.mark.parametrize("name", FORMATS)
@given(data=st.data())
def test_a_truncated_file_is_refused(sound, tmp_path, name, data):
    content = sound[0][name]
    # The last byte of a text file is only its line ending.
    cut = data.draw(st.integers(2, 40) | st.integers(2, len(content)))
    assert outcome(tmp_path / name, content[:-cut]) is None


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=100)
@given(seed=st.integers(0, 2**32))
def test_a_corrupted_file_gives_usable_depths_or_a_refusal(sound, tmp_path, name, seed):
    content = bytearray(sound[0][name])
    random = np.random.default_rng(seed)
    used = np.flatnonzero(np.frombuffer(content, np.uint8))  # much of a WDM file is padding
    for at in random.choice(used[: random.choice([200, len(used)])], random.integers(1, 4)):
        patches = [bytes([content[at] ^ 1 << random.integers(8)]), random.bytes(4), b"\xff" * 4]
        patch = [*patches, bytes(4), b"9", b"\n"][random.integers(6)]
        content[at : at + len(patch)] = patch
    read = outcome(tmp_path / name, bytes(content))
    assert read is None or (read.shape == (4, 3) and ((read >= 0) & (read <= 72)).all(axis=None))

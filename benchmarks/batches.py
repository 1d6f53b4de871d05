"""`stpm run` from start to finish on big synthetic studies, shaped like the Rock Creek one.

Each tributary has nine rows of land (three classes by three covers), which make 15 pathways in
two land segments. A pollutant has two concentrations and two criteria. Takes a few minutes.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import IMPORT_PANDAS, STPM, Row, Timing, show, timed, timed_in_turn
from tributaries.examples import FOLDER, copy_example

SEGMENT_OF = {"MS4": "DC", "Direct drainage": "DC", "Maryland": "MD"}
RUNOFF_SHARE = {"impervious": 0.9, "turf": 0.15, "forest": 0.05}


def write_study(folder: Path, tributaries: int, *, years: int = 12, pollutants: int = 1) -> Path:
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(0)
    days = pd.date_range("1901-01-01", f"{1900 + years}-12-31", name="date")
    lines = [
        f"format = 1\nstart = 1901-01-01\nend = {days[-1]:%Y-%m-%d}",
        'land = "land.csv"\npathways = "pathways.csv"\n[sources]',
        '"DC Regulated Stormwater" = "WLA"',
        '"DC Nonpoint Source" = "LA"\n"Upstream Maryland" = "LA"',
    ]
    rain = (random.random(len(days)) < 0.32) * random.gamma(0.6, 0.6, len(days))
    for segment in ("DC", "MD"):
        lines.append(f"[hydrology.{segment}]")
        for cover, share in RUNOFF_SHARE.items():
            flows = pd.DataFrame({"runoff": share * rain * random.uniform(0.5, 1, len(days))}, days)
            if cover != "impervious":
                flows["interflow"] = 0.05 * pd.Series(rain, days).ewm(halflife=1).mean()
                flows["baseflow"] = 0.001 + 0.1 * pd.Series(rain, days).ewm(halflife=20).mean()
            flows.to_csv(folder / f"{segment}_{cover}.csv", float_format="%.6g")
            lines.append(f'{cover} = {{ file = "{segment}_{cover}.csv" }}')
    for at in range(pollutants):
        lines += [
            f'[pollutants.P{at}]\nunit = "ng/L"\nload_unit = "lb"',
            f'concentrations = {{ urban = "{49 + at} ng/L", background = "10 ng/L" }}',
            f'criteria = [{{ name = "Long", limit = "{0.064 * (1 + at):g} ng/L", days = 30 }},',
            '  { name = "Short", limit = "14 ng/L", days = 4 }]',
        ]
    names = [f"Tributary {at}" for at in range(tributaries)]
    land = pd.MultiIndex.from_product([names, SEGMENT_OF, RUNOFF_SHARE]).to_frame(
        index=False, name=["tributary", "class", "cover"]
    )
    land["acres"] = random.uniform(1, 300, len(land)).round(2)
    land.assign(segment=land["class"].map(SEGMENT_OF)).to_csv(folder / "land.csv", index=False)
    shutil.copyfile(FOLDER / "rock-creek" / "pathways.csv", folder / "pathways.csv")
    (folder / "study.toml").write_text("\n".join(lines) + "\n", "utf-8")
    return folder / "study.toml"


def write_network(study: Path, tributaries: int, *, chain: bool) -> Path:
    """Join a study's tributaries in a chain or a random tree, with delivery factors."""
    random, upper = np.random.default_rng(1), np.arange(1, tributaries)
    below = upper - 1 if chain else random.integers(upper // 2, upper)
    table = {
        "tributary": [f"Tributary {at}" for at in range(tributaries)],
        "downstream": ["", *(f"Tributary {at}" for at in below)],
        "delivery": random.uniform(0.9, 1, tributaries).round(3),
    }
    pd.DataFrame(table).to_csv(study.with_name("network.csv"), index=False)
    study.write_text(f'network = "network.csv"\n{study.read_text("utf-8")}', "utf-8")
    return study


def write_bacteria(folder: Path) -> tuple[Path, Path]:
    """Return the multi-pollutant example on 51 tributaries, without and with a range on E. coli."""
    copy_example("multi-pollutant", folder)
    land = pd.read_csv(file := folder / "rock-creek" / "land.csv", comment="#")
    copies = pd.concat(
        land.assign(tributary=land["tributary"] + f" {at}" * bool(at)) for at in range(5)
    )
    copies[copies["tributary"].isin(copies["tributary"].unique()[:51])].to_csv(file, index=False)
    plain, ranged = folder / "study.toml", folder / "ranged.toml"
    spread = '{ value = "5000 MPN/100mL", range = ["1500 MPN/100mL", "17000 MPN/100mL"] }'
    ranged.write_text(plain.read_text("utf-8").replace('"5000 MPN/100mL"', spread), "utf-8")
    return plain, ranged


def ratio(ours: Timing, theirs: Timing) -> str:
    return f"{ours.seconds / theirs.seconds:.2f} ({ours.seconds:.2f} s / {theirs.seconds:.2f} s)"


def baselines() -> Iterator[tuple[str, Path, tuple[str, str]]]:
    """The targets are set against a script in the reference data; ours runs without it."""
    if reference := os.environ.get("STPM_REFERENCE_DATA"):
        yield "the yardstick", Path(reference, "tools", "yardstick.py"), ("at most 3", "at most 2")
    yield "bare NumPy", Path(__file__).with_name("bare_numpy.py"), ("none", "none")


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def run(study: Path, *options: object, repeats: int = 3) -> Timing:
            return timed(*STPM, "run", study, "--out", folder / "out", *options, repeats=repeats)

        def batch(tributaries: int, *options: str, repeats: int = 3, **shape: int) -> Timing:
            study = write_study(folder / "study", tributaries, **shape)
            return run(study, *options, repeats=repeats)

        against_numpy, ours = [], []
        for at, (count, repeats) in enumerate([(10_000, 7), (100_000, 3)]):
            command = [*STPM, "run", write_study(folder / "study", count), "--out", folder / "out"]
            scripts = [[sys.executable, script, count] for _, script, _ in baselines()]
            own, *theirs = timed_in_turn(command, *scripts, repeats=repeats)
            ours.append(own)
            against_numpy += [
                (f"{count:,} tributaries / {name}", ratio(own, other), targets[at])
                for (name, _, targets), other in zip(baselines(), theirs, strict=True)
            ]
        usual, large = ours
        branching = run(write_network(write_study(folder / "study", 10_000), 10_000, chain=False))
        chain = run(write_network(write_study(folder / "study", 5_000), 5_000, chain=True))
        without_range, with_range = map(run, write_bacteria(folder / "bacteria"))
        few, many = (batch(count, "--daily", repeats=1) for count in (100, 1000))
        copy_example("rock-creek", folder / "example")
        example = folder / "example" / "study.toml"
        return [
            *against_numpy,
            ("100,000 tributaries: peak memory", f"{large.peak_gb:.2f} GB", "under 0.6 GB"),
            (
                "10,000 tributaries in one branching network / separate",
                ratio(branching, usual),
                "at most 2",
            ),
            ("A chain of 5,000 tributaries / 10,000 separate", ratio(chain, usual), "none"),
            (
                "A range on E. coli / none, on 51 tributaries",
                ratio(with_range, without_range),
                "at most 10",
            ),
            ("100,000 tributaries / 10,000", ratio(large, usual), "at most 12"),
            (
                "120 years / 12, on 10,000 tributaries",
                ratio(batch(10_000, years=120, repeats=2), usual),
                "at most 12",
            ),
            (
                "30 pollutants / 1, on 10,000 tributaries",
                ratio(batch(10_000, pollutants=30, repeats=2), usual),
                "at most 12",
            ),
            (
                "`--daily`: peak memory on 1,000 tributaries, and on 100",
                f"{many.peak_gb:.2f} GB and {few.peak_gb:.2f} GB",
                "about the same",
            ),
            (
                "Rock Creek example with 10,000 draws / with none",
                ratio(run(example, "--draws", 10_000), run(example, "--draws", 0)),
                "at most 5",
            ),
            (
                "`stpm --help` / importing pandas",
                ratio(timed(*STPM, "--help", repeats=7), timed(*IMPORT_PANDAS, repeats=7)),
                "under 1",
            ),
        ]


if __name__ == "__main__":
    show(measure)

"""Make the examples' synthetic samples: the model's values, with scatter.

python scripts/example_samples.py
"""

import tempfile
from pathlib import Path

import numpy as np

from tributaries import load_study
from tributaries.examples import FOLDER, copy_example

SITES = {
    "multi-pollutant": ["Broad Branch", "Luzon Branch", "Soapstone Creek"],
    "bacteria": ["Heron Run", "Mill Creek"],
}
ANALYTE, DETECTION_LIMIT = "E. coli", 50


def write_samples(example: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        copy_example(example, Path(scratch))
        path = Path(scratch) / "study.toml"
        lines = path.read_text("utf-8").splitlines()
        path.write_text("\n".join(x for x in lines if not x.startswith("samples")), "utf-8")
        study = load_study(path)
    random = np.random.default_rng(7)
    rows = [
        "# Synthetic samples: the model's values with random scatter",
        "site,date,analyte,result,unit",
    ]
    for site in SITES[example]:
        monthly = study.daily(site, pollutant=ANALYTE)["concentration"].iloc[-3 * 365 :: 30]
        for day, value in (monthly * random.lognormal(0, 0.9, len(monthly))).items():
            result = (
                f"{float(f'{value:.2g}'):.0f}"
                if value >= DETECTION_LIMIT
                else f"<{DETECTION_LIMIT}"
            )
            rows.append(f"{site},{day:%Y-%m-%d},{ANALYTE},{result},MPN/100mL")
    (FOLDER / example / "samples.csv").write_bytes("\n".join([*rows, ""]).encode())


if __name__ == "__main__":
    for each in SITES:
        write_samples(each)

"""Small synthetic plans for tests, and a plain model of practices to check the product against."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.studies import LITERS_PER_ACRE_INCH, write_study

POLLUTANTS = """
[pollutants.Zinc]
unit = "ug/L"
load_unit = "kg"
concentrations = { urban = "200 ug/L", ground = "30 ug/L" }
criteria = [{ name = "Chronic", limit = "120 ug/L", days = 4 }]

[pollutants.TSS]
unit = "mg/L"
load_unit = "kg"
concentrations = { urban = "80 mg/L", ground = "5 mg/L" }
target = { reduction_pct = 30 }
"""
KG_IN_A_LITER = {"urban": np.array([200e-9, 80e-6]), "ground": np.array([30e-9, 5e-6])}
PRACTICES = """\
practice,stage,depth (in),drawdown (days),curve,converts_to,Zinc removal (%),TSS removal (%),\
TSS effluent (mg/L),Zinc source reduction (%),capital_per_acre,upkeep_per_acre,life
Depave,0,,,,lawn,,,,,9000,0,50
Cleanup,1,,,,,,,,40,1000,0,10
Garden,2,0.5,3,,,20,,,,4000,100,20
Filter,2,,,,,50,90,30,,3000,200,20
Pond,3,1,,treatment,,10,,,,2000,50,40
Tank,4,0.25,1,,,,,,,1500,10,15
"""
HEADER = "site,tributary,class,cover,acres,practice,status,year,parcel"
PLAN = """format = 1
study = "study.toml"
practices = "practices.csv"
sites = "sites.csv"
discount_rate_pct = 0
{top}
[schedule]
first_year = 2030
"""


def write_plan(folder, sites, *, more="", top="", tables="", practices=PRACTICES, **study):
    """`sites` are rows of HEADER and then of `more`. Keys in `tables` start under [schedule]."""
    write_study(folder, **({"tables": POLLUTANTS} | study.pop("study", {})), **study)
    (folder / "practices.csv").write_text(practices, "utf-8")
    header = f"{HEADER},{more}".rstrip(",")
    rows = [row + "," * (header.count(",") - row.count(",")) for row in sites]
    (folder / "sites.csv").write_text("\n".join([header, *rows]) + "\n", "utf-8")
    (folder / "plan.toml").write_text(PLAN.format(top=top) + tables, "utf-8")
    return folder / "plan.toml"


@dataclass
class PlainModel:
    """PRACTICES on the MS4 land of tests.studies, a day and a practice at a time."""

    storm: dict
    base: dict

    @classmethod
    def of(cls, folder):
        flows = {cover: pd.read_csv(folder / f"{cover}.csv") for cover in ("paved", "lawn")}
        return cls(
            *(
                {cover: each.filter(columns).sum(axis=1).tolist() for cover, each in flows.items()}
                for columns in (["runoff", "interflow"], ["baseflow"])
            )
        )

    def acre(self, cover, train):
        """Return an acre's storm liters and kg (Zinc, TSS), then those of its base flow, by day."""
        cover = "lawn" if "Depave" in train else cover
        inches, (zinc, solids) = self.storm[cover], KG_IN_A_LITER["urban"]
        if "Cleanup" in train:
            zinc *= 0.6
        if "Garden" in train:
            inches, zinc = stored(inches, 0.5, 3), 0.8 * zinc
        if "Filter" in train:
            zinc, solids = 0.5 * zinc, max(0.1 * solids, 30e-6)
        if "Pond" in train:
            zinc, solids = 0.9 * zinc, solids * (1 - 0.699)
        if "Tank" in train:
            inches = stored(inches, 0.25, 1)
        storm, base = (LITERS_PER_ACRE_INCH * np.array(e) for e in (inches, self.base[cover]))
        return storm, np.outer(storm, [zinc, solids]), base, np.outer(base, KG_IN_A_LITER["ground"])

    def yearly(self, cover, train):
        return self.acre(cover, train)[1].sum(axis=0) / 2  # 2003 and 2004


def stored(inflow, depth, days):
    held, passed = 0.0, []
    for inches in inflow:
        held = max(held - depth / days, 0) + inches
        passed.append(max(held - depth, 0))
        held = min(held, depth)
    return passed


def subsets(items):
    return itertools.chain(*(itertools.combinations(items, n) for n in range(len(items) + 1)))

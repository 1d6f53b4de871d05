"""The land model against Fortran HSPF, given the same parameters and hourly weather."""

from pathlib import Path

import pandas as pd

from hydrology_inputs.land import Impervious, Pervious, Snow, simulate
from hydrology_inputs.land.parameters import LIMITS, SNOW_PARAMETERS, Land
from validation.markdown import page, table

CASES = ("land_hydrology/one_year", "land_hydrology/twelve_years", "snow")
_FLOWS = {"runoff": "SURO", "interflow": "IFWO", "baseflow": "AGWO"}
_MONTHLY = {"MON_INTERCEP": "CEPSC", "MON_LZETPARM": "LZETP", "MON_MELT_FAC": "KMELT"}
_PACK = {"pack": "PACK", "ice": "PACKI", "melt": "MELT", "yield": "WYIELD"}


def reference_land(folder: Path) -> dict[str, tuple[Land, Snow | None]]:
    """Return the parameters that HSPF was given, by operation."""
    found = {}
    for operation, rows in pd.read_csv(folder / "parameters.csv").groupby("segment", sort=False):
        lists = rows.groupby("parameter")["value"].agg(list).to_dict()
        values = {str(name): each[0] for name, each in lists.items() if name in LIMITS}
        values |= {name: lists[listed] for listed, name in _MONTHLY.items() if listed in lists}
        kind = Pervious if str(operation).startswith("PERLND") else Impervious
        pack = {name: values.pop(name) for name in SNOW_PARAMETERS if name in values}
        has_snow = lists.get("CSNOFG") == [1]
        found[str(operation)] = kind(**values), Snow(**pack) if has_snow else None
    return found


def differences(reference: Path) -> pd.DataFrame:
    """Return the largest daily difference in inches for each case, operation and flow path."""
    rows = []
    for case in CASES:
        folder = reference / "data" / case
        forcing, expected = (
            pd.read_csv(folder / name, index_col=0, parse_dates=True)
            for name in ("forcing_hourly.csv", "reference_daily.csv")
        )
        degrees = (forcing["AIRTMP"] - 32) / 1.8 if "AIRTMP" in forcing else None
        for operation, (land, snow) in reference_land(folder).items():
            rain, pet = forcing["PREC"], forcing["PETINP"]
            found = simulate(land, rain, pet, snow=snow, temperature_c=degrees)
            daily = pd.concat([found.daily, found.snow], axis=1)
            largest = {
                flow: (daily[flow] - expected[column]).abs().max(skipna=False)
                for flow, name in (_FLOWS | _PACK).items()
                if (column := f"{operation}_{name}") in expected
            }
            error = abs(found.balance["error"])
            rows.append({"case": folder.name, "operation": operation, **largest, "balance": error})
    return pd.DataFrame(rows, columns=["case", "operation", *_FLOWS, *_PACK, "balance"])


def section(reference: Path) -> str:
    rows = [
        [case.replace("_", " "), operation, *(f"{x:.0e}".replace("nan", "-") for x in numbers)]
        for case, operation, *numbers in differences(reference).itertuples(index=False)
    ]
    return page(
        "## The land model against Fortran HSPF",
        """Both were given the same parameters and hourly weather. The snow case melts by
        degree-days: PERLND2 adds frozen ground, and PERLND3 a monthly KMELT too. The table has
        the largest difference on any day, in inches; the target is 2e-04. The balance error is in
        inches a year. The one-year IMPLND uses RTOPFG = 0, which both solve by
        iteration. No case has RTOPFG = 0 on pervious land, or a monthly parameter other than
        CEPSC, LZETP and KMELT; those share their code with what is compared here. None starts with
        a pack on the ground.""",
        table(
            ["Case", "Operation", *(name.capitalize() for name in _FLOWS | _PACK), "Balance error"],
            rows,
            text_columns=2,
        ),
    )

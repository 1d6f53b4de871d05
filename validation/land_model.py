"""The land model against Fortran HSPF, given the same parameters and hourly weather."""

from pathlib import Path

import pandas as pd

from hydrology_inputs.land import Impervious, Pervious, Snow, simulate
from hydrology_inputs.land.parameters import LIMITS, SNOW_PARAMETERS, Land
from validation.markdown import page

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
    found = differences(reference)
    worst = found.max(numeric_only=True)
    return page(
        "## The land model against Fortran HSPF",
        f"""Both programs were given the same parameters and hourly weather, for {len(found)} land
        operations that include degree-day snow and frozen ground. The largest difference on any
        day is {worst["runoff"]:.0e} inch in runoff, {worst["interflow"]:.0e} in interflow,
        {worst["baseflow"]:.0e} in base flow and {worst[list(_PACK)].max():.0e} in the snow pack's
        storages and flows. The target is 2e-04. The water balance closes within
        {worst["balance"]:.0e} inch a year.""",
        """No case starts with snow on the ground, has RTOPFG = 0 on pervious land, or varies a
        parameter by month other than CEPSC, LZETP and KMELT.""",
    )

"""The readers against other people's files, whose contents are known from other programs."""

import re
from pathlib import Path

import pandas as pd

from hydrology_inputs import list_series, read_overflows
from stpm.support.provenance import recording
from validation.markdown import page

_LEVELS = {"bivl": "1 hour", "hourly": "1 hour", "daily": "1 day"}
_LEVELS |= {"monthly": "1 month", "yearly": "1 year"}
_STEPS = {"0 days 00:15:00": "15 minutes", "0 days 01:00:00": "1 hour"}
_STEPS |= {"0 days 12:00:00": "12 hours", "1 days 00:00:00": "1 day"}


def compare_series(reference: Path) -> pd.DataFrame:
    """Return, for each series of known content, whether its dates and count are as read."""
    folder = reference / "data" / "hspf"
    known = pd.read_csv(folder / "expected.csv", dtype=str, keep_default_na=False)
    listed = {name: list_series(folder / name) for name in known["file"].unique()}
    rows = []
    for row in known.to_dict("records"):
        step = (_LEVELS | _STEPS)[row["step"]]
        kind, number = re.findall(r"([A-Za-z]+)[ _][PI]?0*(\d+)", row["series_id"])[0]
        held = listed[row["file"]]
        if kind in ("DSN", "curve"):
            held = held[held["series"] == number]
        else:
            held = held[
                held["series"].eq(f"{kind} {number}") & held["variable"].eq(row["variable"])
            ]
        (read,) = held[held["step"] == step].to_dict("records")
        shift = pd.Timedelta(step if "interval END" in row["note"] else "0 days")
        dates = [pd.Timestamp(row[end]) - shift == read[end] for end in ("first", "last")]
        rows.append(
            {
                "file": row["file"],
                "dates": all(dates),
                "count": read["count"] == int(row["count"]),
                "error": abs(read["sum"] / float(row["sum"]) - 1),
            }
        )
    return pd.DataFrame(rows)


def compare_swmm(reference: Path) -> dict[str, tuple[float, float]]:
    """Return each outfall's million gallons, as integrated here and as SWMM reports them."""
    folder = reference / "data" / "cso"
    with recording():
        totals = read_overflows(folder / "Model.out", kind="flows").groupby("outfall")["volume_mg"]
    report = (folder / "Model.rpt").read_text("utf-8").partition("Outfall Loading Summary")[2]
    reported = {
        words[0]: float(words[4])
        for words in map(str.split, report.partition("System")[0].splitlines())
        if words and words[0] in totals.groups
    }
    return {name: (totals.sum()[name], volume) for name, volume in reported.items()}


def section(reference: Path) -> str:
    found = compare_series(reference)
    outfalls = " and ".join(
        f"{read / reported - 1:+.2%}" for read, reported in compare_swmm(reference).values()
    )
    return page(
        "## HSPF and SWMM files",
        f"""{found["file"].nunique()} WDM, HBN, PLTGEN and HSP2 files hold {len(found)} series whose
        contents are known from wdmtoolbox, hspfbintoolbox, hspf-reader, pandas or a separate
        parser. stpm reads the right dates for {found["dates"].sum()} and the right count for
        {found["count"].sum()}, and the largest relative error in a sum is
        {found["error"].max():.0e}. The outfall volumes that it reads from a SWMM output file differ
        from SWMM's own report by {outfalls}.""",
    )

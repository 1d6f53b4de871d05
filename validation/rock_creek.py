"""The rock-creek example on real weather, beside the results of Mandel and Nagel (2016)."""

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import tributaries
from stpm.support import units
from tributaries import Results, load_study
from validation.markdown import page, table

EXAMPLE = Path(tributaries.__file__).parent / "examples" / "rock-creek"
LOADS_FILE = Path(__file__).parents[1] / "docs" / "assets" / "rock_creek_loads.csv"
OVERFLOWS, NONPOINT, REGULATED = (
    "DC Combined Sewer",
    "DC Nonpoint Source",
    "DC Regulated Stormwater",
)
MEASURES = {
    ("annual", "baseline"): "Annual baseline",
    ("annual", "tmdl"): "Annual TMDL",
    ("maximum_daily", "tmdl"): "Maximum daily TMDL",
}
GROUPS = {"equal_pct": "all", "minimum_nps_pct": "NPS", "minimum_eop_pct": "EOP"}
OTHER_SETTINGS = [(6, 1.25), (12, 1.0), (12, 1.25)]
LIMIT_NG_L, OVERFLOW_NG_L = 0.064, 120
BASELINE_MG_A_YEAR = 841 / 3


def run_on_real_weather(reference: Path, **settings: float) -> Results:
    """Run the example with only its weather.csv replaced, and any [weather] settings given."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(EXAMPLE, Path(scratch) / "study"))
        weather = reference / "data" / "weather" / "reagan_national_2000_2012.csv"
        shutil.copyfile(weather, folder / "weather.csv")
        text = (folder / "study.toml").read_text("utf-8")
        for key, value in settings.items():
            text, count = re.subn(rf"(?m)^{key} = .*$", f"{key} = {value}", text)
            assert count == 1, key
        (folder / "study.toml").write_text(text, "utf-8")
        return load_study(folder / "study.toml").run(draws=0)


def loads(results: Results, reference: Path) -> pd.DataFrame:
    """Return `ours` and `published`, by measure, tributary and source."""
    keys = ["tributary", "expression", "source"]
    ours = results.allocations.astype(dict.fromkeys(keys, str)).melt(
        keys, ["baseline", "tmdl"], "scenario", "ours"
    )
    published = pd.read_csv(reference / "published" / "rock_creek_loads.csv")
    both = published[published["source"] != "Total"].merge(ours, "left", [*keys, "scenario"])
    both["measure"] = [MEASURES[key] for key in zip(both.expression, both.scenario, strict=True)]
    both = both.rename(columns={"load": "published"})
    return both.set_index(["measure", "tributary", "source"])[["ours", "published"]]


def totals(by_source: pd.DataFrame) -> pd.DataFrame:
    """Add up each tributary's sources, overflows aside."""
    land = by_source.drop(index=OVERFLOWS, level="source")
    return land.groupby(["measure", "tributary"], sort=False).sum(skipna=False)


def difference_pct(pairs: pd.DataFrame) -> "pd.Series[float]":
    return 100 * (pairs["ours"] / pairs["published"] - 1)


def reductions(results: Results, reference: Path) -> pd.DataFrame:
    """Return `ours` and `published` in percent, by group and tributary."""
    scoping = pd.read_csv(reference / "published" / "rock_creek_scoping.csv")
    published = scoping.rename(columns=GROUPS).melt("tributary", None, "group", "published")
    ours = results.reductions.astype({"tributary": str, "group": str})
    ours = ours[ours["scenario"].isin(["equal", "minimum"])].rename(
        columns={"reduction_pct": "ours"}
    )
    both = published.merge(ours, "left", ["tributary", "group"])
    return both.set_index(["group", "tributary"])[["ours", "published"]]


def implied_yields_in(results: Results, by_source: pd.DataFrame) -> pd.DataFrame:
    """Return the inches a year from each DC cover and flow path: ours, and the report's.

    Under the TMDL all water is at the limit, so each published load is a volume: a sum of acres
    times yields. The yields are fitted to those volumes by least squares.
    """
    study = results.study
    land = study.land[study.land["segment"] == "DC"].astype({"class": str, "cover": str})
    flows = land.merge(study.pathways.astype(str), on=["class", "cover"]).astype({"tributary": str})
    flows["flow"] = flows["cover"] + ", " + flows["path"]
    acres = flows.pivot_table("acres", ["tributary", "source"], "flow", "sum", fill_value=0)
    lb_per_acre_inch = LIMIT_NG_L * units.factor("ng/L", "lb/L") * units.LITERS_PER_ACRE_INCH
    volumes = by_source.xs("Annual TMDL").loc[acres.index] / lb_per_acre_inch
    yields = pd.DataFrame(np.linalg.lstsq(acres, volumes)[0], acres.columns, volumes.columns)
    # Nearly all forest sends both its flows to one source, so only their sum can be told.
    return yields.groupby(lambda flow: "forest" if flow.startswith("forest") else flow).sum()


def _range(values: "pd.Series[float]") -> str:
    return f"{values.min():+.1f}% to {values.max():+.1f}%"


def _ranges(by_source: pd.DataFrame) -> list[str]:
    differences = difference_pct(totals(by_source))
    return [_range(differences.xs(measure)) for measure in MEASURES.values()]


def _differences(by_source: pd.DataFrame) -> str:
    """Return a table of each tributary's three differences, in total and for each source."""
    total = pd.concat({"Total": totals(by_source)}, names=["source"])
    both = pd.concat([total.reorder_levels(by_source.index.names), by_source])
    text = difference_pct(both.drop(index=OVERFLOWS, level="source")).map("{:+z.0f}".format)
    by_measure = text.unstack("measure")[list(MEASURES.values())]
    cells = by_measure.agg(", ".join, axis=1).unstack("source", fill_value="")
    cells = cells[text.index.unique("source")]
    return table(["Tributary", *cells.columns], cells.reset_index().to_numpy().tolist())


def _write_loads(by_source: pd.DataFrame) -> None:
    rows = by_source.set_axis(["stpm", "mandel_and_nagel_2016"], axis=1).reset_index()
    rows["unit"] = np.where(rows["measure"] == "Maximum daily TMDL", "lb/day", "lb/yr")
    rows.to_csv(LOADS_FILE, index=False, float_format="%.2e", lineterminator="\n")


def _what_differs(results: Results, by_source: pd.DataFrame, percents: pd.DataFrame) -> list[str]:
    differences = difference_pct(by_source)
    annual = differences.xs("Annual TMDL")
    yields = implied_yields_in(results, by_source)
    overflow = by_source.xs(OVERFLOWS, level="source").droplevel("tributary")
    ratios = overflow["ours"] / overflow["published"]
    by_hand_lb = BASELINE_MG_A_YEAR * OVERFLOW_NG_L * units.factor("MG ng", "L lb")
    portal = percents.xs("Portal Branch", level="tributary")
    others = percents.drop(index="Portal Branch", level="tributary")
    apart = (others["ours"] - others["published"]).abs().groupby("group").max()
    daily = differences.xs("Maximum daily TMDL").drop(index=OVERFLOWS, level="source")
    tributary, source = daily.idxmax()
    return [
        f"""**Maximum daily loads are not reproduced.** Overflows aside, they differ by
        {_ranges(by_source)[2]} in total, and by up to {daily.max():+.0f}% for one source ({source}
        in {tributary}). Each rests on the largest storm of twelve years. The report used hourly
        gridded rain (NLDAS), and this run spreads one gauge's daily total over six hours. Use
        hourly rain before you put a maximum daily load in a permit.""",
        f"""**The nonpoint share is too high.** The annual TMDL differs by
        {_range(annual.xs(NONPOINT, level="source"))} for DC's nonpoint source, and by
        {_range(annual.xs(REGULATED, level="source"))} for its regulated stormwater. Fitting each
        cover's water yield to the published loads shows more base flow here, and base flow is
        nonpoint even on MS4 land. The report used Phase 5.4 of the Chesapeake Bay model; stpm uses
        Phase 5.3.2 parameters with other weather.""",
        table(
            ["DC cover and flow", "stpm, in/yr", "Fitted to the published loads"],
            [
                [str(flow), f"{ours:.1f}", f"{theirs:.1f}"]
                for flow, ours, theirs in yields.itertuples()
            ],
        ),
        f"""**Piney Branch's published overflow loads do not follow from the report's own inputs.**
        Its {BASELINE_MG_A_YEAR:.0f} MG a year at {OVERFLOW_NG_L} ng/L is {by_hand_lb:.3f} lb/yr,
        but it prints {overflow["published"]["Annual baseline"]:.4f}. By its stated method, stpm
        gets {ratios["Annual baseline"]:.1f} times its baseline, {ratios["Annual TMDL"]:.1f}
        times its annual TMDL and {ratios["Maximum daily TMDL"]:.1f} times its maximum.""",
        f"""**Portal Branch's minimum reductions differ.** stpm gets {portal["ours"]["NPS"]:.2f}%
        for nonpoint sources and {portal["ours"]["EOP"]:.2f}% at the end of pipe, against
        {portal["published"]["NPS"]:.2f}% and {portal["published"]["EOP"]:.2f}%. Nothing in the
        report's inputs accounts for that. The other ten tributaries agree within
        {apart["NPS"]:.2f} and {apart["EOP"]:.2f} percentage points.""",
    ]


def section(reference: Path) -> str:
    results = run_on_real_weather(reference)
    by_source, percents = loads(results, reference), reductions(results, reference)
    baseline, tmdl, maximum = _ranges(by_source)
    equal = percents.xs("all")
    settings = [["6 (the example)", "1", baseline, tmdl, maximum]]
    for hours, factor in OTHER_SETTINGS:
        other = run_on_real_weather(reference, storm_hours=hours, pet_factor=factor)
        settings.append([str(hours), f"{factor:g}", *_ranges(loads(other, reference))])
    _write_loads(by_source)
    return page(
        "## Rock Creek on real weather",
        """The `rock-creek` example was run on NOAA's daily record for Reagan National Airport
        (2000-2012), and compared with the PCB TMDLs of Mandel and Nagel (2016). Their daily flows
        are not available, so this tests the land model and the loading model together.""",
        f"""Overflows aside, the eleven annual baseline loads differ from the published ones by
        {baseline}, and the annual TMDLs by {tmdl}. The equal reductions agree within
        {(equal["ours"] - equal["published"]).abs().max():.3f} percentage points. **Two settings
        were picked for this agreement,** from the four pairs below, so it is not an independent
        test. Nothing else was fitted.""",
        table(["Storm hours", "PET factor", *MEASURES.values()], settings, text_columns=2),
        "### What does not agree",
        *_what_differs(results, by_source, percents),
        "### Differences by source",
        f"""Each cell gives the percent difference in the annual baseline, the annual TMDL and the
        maximum daily load, overflows aside. [A CSV file](assets/{LOADS_FILE.name}) has every load
        beside the published one.""",
        _differences(by_source),
    )

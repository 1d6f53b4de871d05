import math

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import read_gauge
from stpm import InputError
from stpm.monitoring import duration_tmdl, read_samples
from stpm.support.provenance import recording

LB_A_DAY = 5.3938  # for 1 cfs at 1 mg/L: the handbook factor, to five digits
LB_A_DAY_PER_MGD = 8.3454
DAYS = pd.date_range("2001-01-01", periods=1999)
# Day m has rank m of 1,999, so its exceedance is m / 20 percent and its flow is 2000 - m.
FLOW = pd.Series(np.arange(1999.0, 0, -1), DAYS)


def on_days(ranks, values):
    return pd.Series(values, DAYS[np.array(ranks) - 1], dtype=float, name="TSS")


TSS = on_days([100, 800, 801, 1500], [100, 300, 20, 60])


def tmdl_of(samples=TSS, flow=FLOW, **options):
    with recording() as record:
        tmdl = duration_tmdl(samples, flow, **{"limit": "50 mg/L", "zones": [40]} | options)
    return tmdl, " ".join(record.warnings)


def test_tres_palacios_creek_matches_the_published_table(reference):
    # The Texas Water Resources Institute's worked example, printed to three or four digits.
    folder = reference / "data/duration"
    samples, flow = read_samples(folder / "samples.csv"), read_gauge(folder / "gauge.csv")
    tmdl, _ = tmdl_of(samples, flow, limit="126 MPN/100mL", zones=[40, 80])
    published = [[58.9, 259, 3.737e11], [16.5, 83.6, 3.376e10], [8.66, 67.1, 1.423e10]]
    ours = tmdl.zones[["flow_cfs", "concentration", "existing"]].to_numpy()
    assert ours == pytest.approx(np.array(published), rel=0.005)
    assert tmdl.zones[["over_limit", "samples"]].sum().tolist() == [31, 72]


def test_zones_by_hand():
    zones = tmdl_of()[0].zones
    assert zones["zone"].tolist() == ["0-40%", "40-100%"]
    assert zones["flow_cfs"].tolist() == pytest.approx([1600, 600])
    assert zones["concentration"].tolist() == [200, 40]  # the day at exactly 40% is in the first
    assert zones["existing"].tolist() == pytest.approx(LB_A_DAY * np.array([320e3, 24e3]), rel=1e-5)
    assert zones["capacity"].tolist() == pytest.approx(LB_A_DAY * np.array([80e3, 30e3]), rel=1e-5)
    assert zones["reduction_pct"].tolist() == [75, 0]
    assert zones["over_limit"].tolist() == [2, 1]
    assert set(zones["unit"]) == {"lb/day"}


def test_counts_take_the_geometric_mean():
    zone = tmdl_of(limit="126 MPN/100mL", load_unit="billion MPN")[0].zones.iloc[0]
    assert zone["concentration"] == pytest.approx(math.sqrt(100 * 300))
    # A cubic foot is 283.168 times 100 mL.
    assert zone["capacity"] == pytest.approx(1600 * 126 * 283.168 * 86_400 / 1e9, rel=1e-5)


def test_a_percentile():
    tmdl, _ = tmdl_of(percentile=90)
    assert tmdl.zones["concentration"].tolist() == pytest.approx([280, 56])
    assert tmdl.statistic == "90th percentile"


def test_tied_flows_take_the_first_of_their_ranks():
    tmdl, _ = tmdl_of(flow=FLOW.mask(FLOW.between(400, 1300), 1000))
    assert tmdl.samples["exceedance_pct"].tolist() == [5, 35, 35, 35]


def test_allocations_by_hand_on_scaled_flows():
    tmdl, warnings = tmdl_of(
        gauge_area="10 mi2",
        site_area="2560 acres",
        margin_pct=10,
        point_sources={"A": "2 MGD", "B": "2 MGD at 10000 ug/L", "C": "365 lb/yr"},
        ms4={"City": "1 mi2", "Roads": "5%"},
    )
    capacity = 0.4 * 1600 * 50 * LB_A_DAY
    points = [100 * LB_A_DAY_PER_MGD, 20 * LB_A_DAY_PER_MGD, 1]
    land = 0.9 * capacity - sum(points)
    first = tmdl.allocations[tmdl.allocations["zone"] == "0-40%"]
    expected = [*points, 0.25 * land, 0.05 * land, 0.7 * land, 0.1 * capacity]
    assert first["load"].tolist() == pytest.approx(expected, rel=1e-5)
    assert first["allocation"].tolist() == [*["WLA"] * 5, "LA", "MOS"]
    parts = tmdl.zones[["wla_point", "wla_ms4", "la", "mos"]].sum(axis=1)
    assert parts.tolist() == pytest.approx(tmdl.zones["capacity"].tolist())
    assert tmdl.zones["reduction_with_mos_pct"].tolist() == pytest.approx([77.5, 0])
    assert "0.4 times the gauge's area" in warnings


def test_point_sources_beyond_the_capacity_leave_a_zone_unallocated():
    tmdl, warnings = tmdl_of(point_sources={"Plant": "601 cfs"})
    assert tmdl.zones[["wla_point", "la"]].isna().to_numpy().tolist() == [[False] * 2, [True] * 2]
    assert "At '40-100%' flows, the point sources'" in warnings


def test_a_laboratory_file_with_censoring_blanks_and_another_unit(read):
    samples = read("""
        date,sample type,analyte,result,unit
        2001-01-05 09:30,grab,TP,<200,ug/L
        2001-01-06,grab,TP,>500,ug/L
        2001-01-07,grab,TP,60,ug/L
        2001-01-07,field blank,TP,1,ug/L
        2001-01-07,grab,TN,9,mg/L
    """)
    tmdl, warnings = tmdl_of(samples, limit="0.1 mg/L", analyte="TP")
    first = tmdl.zones.iloc[0]
    assert first["concentration"] == pytest.approx((0.1 + 0.5 + 0.06) / 3)
    assert first[["samples", "over_limit", "non_detects"]].tolist() == [3, 1, 1]
    for said in ("1 result could be over or under", "mean is too low", "No sample was taken at"):
        assert said in warnings
    assert tmdl.zones.iloc[1][["existing", "reduction_pct"]].isna().all()
    by_limit, _ = tmdl_of(samples, limit="0.1 mg/L", analyte="TP", method="limit")
    assert by_limit.zones["concentration"][0] == pytest.approx(0.76 / 3)
    assert "depends on non" in tmdl_of(samples, limit="1 mg/L", analyte="TP", percentile=90)[1]


def test_gaps_and_dry_days():
    flow = FLOW.mask(FLOW < 700, 0).mask(FLOW == 1900)
    tmdl, warnings = tmdl_of(flow=flow)
    assert tmdl.samples["concentration"].tolist() == [300, 20]
    assert tmdl.zones["capacity"][1] == 0
    for said in ("no value on '2001-04-10'", "flow is zero on", "dry at the middle"):
        assert said in warnings
    assert "only 900 days" in tmdl_of(flow=FLOW[:900])[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit": 50}, "not a number with a unit"),
        ({"limit": "0 mg/L"}, "not above zero"),
        ({"limit": "50 NTU"}, "no load can be computed"),
        ({"load_unit": "MPN"}, "cannot be converted"),
        ({"zones": [80, 40]}, "do not rise"),
        ({"zones": [math.nan]}, "do not rise"),
        ({"percentile": 0.9}, "Write 90"),
        ({"percentile": 90, "method": "ros"}, "not percentiles"),
        ({"method": "half"}, "not a method"),
        ({"margin_pct": 100}, "under 100%"),
        ({"site_area": "3 mi2"}, "gauge's drainage area is not given"),
        ({"ms4": {"City": "10 acres"}}, "total drainage area is not given"),
        ({"ms4": {"City": "60%", "Town": "50%"}}, "cover 110.0%"),
        ({"ms4": {"City": "6%"}, "point_sources": {"city": "1 MGD"}}, "two allocations"),
        ({"point_sources": {"Plant": "2 acres"}}, "neither a flow nor a load"),
        ({"point_sources": {"Plant": "-2 MGD"}}, "negative"),
        ({"flow": FLOW - 5}, "negative flows"),
        ({"flow": FLOW.to_numpy()}, "not a series by date"),
        ({"flow": FLOW.resample("12h").ffill()}, "more than one flow"),
        ({"flow": FLOW[:50]}, "no sample was taken"),
        ({"samples": TSS * 0, "limit": "126 MPN/100mL"}, "zero has no geometric mean"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        tmdl_of(**options)


def test_samples_must_be_of_one_site_and_of_the_limits_species(read):
    samples = read("site,date,Nitrate (mg/L as NO3)\nA,2001-01-05,40\nB,2001-01-05,9")
    with pytest.raises(InputError, match="several sites"):
        tmdl_of(samples)
    with pytest.raises(InputError, match="reported as NO3, but the limit is as N"):
        tmdl_of(samples.select({"site": "A"}), limit="10 mg/L as N")

import pandas as pd
import pytest

from hydrology_inputs import read_overflows
from stpm import InputError, InputWarning
from stpm.support.provenance import recording

pytestmark = pytest.mark.filterwarnings("error::stpm.InputWarning")
MAY, JUNE = pd.Timestamp("2001-05-06"), pd.Timestamp("2001-06-07")


def events(path, **options):
    return read_overflows(path, kind="events", **options).to_numpy().tolist()


def test_a_bare_list_of_volumes(csv):
    assert events(csv("volume (MG)", "2.5", "0", "1")) == [
        ["outfall", pd.NaT, 2.5],
        ["outfall", pd.NaT, 1],
    ]


def test_a_long_list(csv):
    path = csv(
        "Outfall,End date,Start date,Volume (gal),hours",
        "007,2001-05-07,2001-05-06 23:00,2000000,3",
        "NA,2001-06-07,2001-06-07,500000,1",
    )
    assert events(path) == [["007", MAY, 2], ["NA", JUNE, 0.5]]
    assert events(path, outfalls=["na"]) == [["NA", JUNE, 0.5]]


def test_a_wide_list(csv):
    path = csv("date,North (MG),South (m3),remark", "2001-05-06,1,3785.411784,x", "2001-06-07,0,0,")
    assert events(path) == [["North", MAY, 1], ["South", MAY, pytest.approx(1)]]
    path = csv("event,firstdate,lastdate,CSO_1,CSO_2,Year", "1,2001-05-06,2001-05-07,1,2,2001")
    assert events(path, outfalls="cso *", unit="MG") == [["CSO_1", MAY, 1], ["CSO_2", MAY, 2]]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["volume", "1"], {}, "does not state the unit"),
        (["volume (cfs)", "1"], {}, "'cfs' is not a unit of overflow volume"),
        (["volume (cfs)", "1"], {"unit": "MG"}, "'cfs' is not a unit of overflow volume"),
        (["volume (gal)", "1"], {"unit": "MG"}, "the file's unit is 'gal'"),
        (["volume (MG)", "-1"], {}, "-1 is negative"),
        (["volume (MG)", "1500000"], {}, "may be in gallons"),
        (["volume (MG)", "BLOCK"], {}, "'BLOCK' is not a number"),
        (["outfall,volume (MG)", "A,1", "Total,1"], {}, "'Total' is not an overflow"),
        (["event,volume (MG)", "a,1", "Grand total,1"], {}, "is not an overflow"),
        (["date,volume (MG)", *["2001-05-06,1"] * 3, ",3"], {}, "sum of the rows above"),
        (["outfall,volume (MG)", "A,1"], {"outfalls": ["B"]}, "no outfall 'B'"),
        (["date,A,B,rain", "2001-05-06,1,2,3"], {"unit": "MG"}, "see 'rain'"),
        (["date,A (MG),B", "2001-05-06,1,2"], {}, "see 'B'"),
        (["A (MG),B (MG),All (MG)", "1,2,3", "2,2,4", "5,1,6"], {}, r"see 'All \(MG\)'"),
        (["A (MG),a (gal)", "1,2"], {}, "two columns are named"),
        (["date,date,A (MG)", "2001-05-06,2001-05-07,1"], {}, "date could be in any"),
        (["date,CSO 1,CSO total", "2001-05-06,1,1"], {"outfalls": "CSO*"}, "'CSO total' looks"),
        (["volume,unit", "1,gal", "1,MG"], {"unit": "MG"}, "different units: 'gal' and 'MG'"),
        (["volume,unit", "1,gal"], {"unit": "MG"}, "the file's unit is 'gal'"),
        (["date,North,South", ",weir,pump", "2001-05-06,1,2"], {}, "row 2: the header runs over"),
        (["date,A (MG)", *(f"2001-05-06 0{h}:00,1" for h in range(7))], {}, "60 minutes apart"),
        (["volume (MG)", "1"], {"stamps": "end"}, "does not apply"),
        (["volume (MG)", "1"], {"outfalls": []}, "is empty"),
    ],
)
def test_refusals(csv, lines, options, message):
    with pytest.raises(InputError, match=message):
        events(csv(*lines), **options)


@pytest.mark.parametrize(
    ("lines", "count", "message"),
    [
        (["CSO 1,CSO 2", "1,NA", "2,"], 2, "2 of 4 volumes blank or NA, in 'CSO 2'"),
        (["date,volume", "2001-05-06,1", ",2"], 2, "row 3: there is no date"),
        (["CSO,volume", "A,1", "B,2"], 2, "rename it 'outfall'"),
        (["North,South", "1,2"], 2, "all taken as outfalls"),
        (["volume", "1", "1", "1", "3"], 4, "sum of the rows above"),
        (["date,volume"], 0, "no overflows"),
    ],
)
def test_warnings(csv, lines, count, message):
    with pytest.warns(InputWarning, match=message):
        assert len(events(csv(*lines), unit="MG")) == count


def test_a_column_may_give_the_unit(csv):
    assert events(csv("date,volume,units", "2001-05-06,2000000,gal")) == [["outfall", MAY, 2]]


def test_portlands_record(reference):
    path = reference / "data/cso/Portland_CSO_data_2015_2019.csv"
    gallons = pd.read_csv(path, index_col="firstdate", parse_dates=True).filter(like="CSO_")
    with pytest.warns(InputWarning, match=f"{gallons.isna().sum().sum():,} of"):
        read = read_overflows(path, kind="events", outfalls="CSO_*", unit="gal")
    expected = gallons.stack().loc[lambda each: each > 0] / 1e6
    assert list(zip(read["date"], read["outfall"], strict=True)) == expected.index.tolist()
    assert read["volume_mg"].tolist() == pytest.approx(expected.tolist())
    with pytest.raises(InputError, match="`outfalls`"):
        events(path, unit="gal")


@pytest.mark.parametrize("outfalls", [None, "CSO *", "CSO 005"])
def test_portlands_report_form_is_not_guessed_at(reference, outfalls):
    path = reference / "data/cso/2016_Portland_Flows_-_Final.xlsx"
    with recording(), pytest.raises(InputError, match="sheet with one header row"):
        events(path, outfalls=outfalls, unit="gal")


def test_all_outfalls_is_a_total(csv):
    path = csv("date,outfall,volume (MG)", "2001-05-06,A,1", "2001-05-06,All outfalls,1")
    with pytest.raises(InputError, match=r"row 3.*a total of others"):
        events(path)


def test_a_state_s_export_is_dated_by_the_overflow_and_not_by_the_paperwork(csv):
    rows = ["2001-06-07,2001-05-06,X01,250000,1.5", "2001-06-07,2001-05-20,X02,,"]
    path = csv("submittedDate,incidentDate,outfallId,volumeOfEvent,rainfall", *rows)
    with pytest.warns(InputWarning, match="1 of 2 volumes blank"):
        assert events(path, unit="gal") == [["X01", MAY, 0.25]]


def test_a_key_picks_the_date(csv):
    path = csv("date seen,date fixed,volume (MG)", "2001-05-06,6/7/2001,1")
    with pytest.raises(InputError, match="`date_column`"):
        events(path)
    assert events(path, date_column="date fixed", month_first=True) == [["outfall", JUNE, 1]]
    assert events(csv("Year,Month,Day,volume (MG)", "2001,5,6,1")) == [["outfall", MAY, 1]]


def test_a_running_total_is_not_taken_for_each_overflows_volume(csv):
    with pytest.raises(InputError, match="running total"):
        events(csv("outfall,date,Cumulative Volume (MG)", "A,2020-01-13,1", "A,2020-01-14,2"))


def test_a_column_for_the_whole_system_is_not_an_outfall(csv):
    with pytest.raises(InputError, match="may not be outfalls: see 'System"):
        events(csv("date,CSO 1 (MG),CSO 2 (MG),System (MG)", "2020-01-13,1.5,0.5,2"))

import pandas as pd
import pytest

from stpm import InputError
from stpm.support.tables import read_table


@pytest.fixture
def column(tmp_path):
    def column(*cells):
        (tmp_path / "t.csv").write_text("date,n\n" + "".join(f'"{cell}",1\n' for cell in cells))
        return read_table(tmp_path / "t.csv")

    return column


def test_month_first_settles_dates_that_have_two_readings(column):
    table = column("1/5/2020", "2/4/2020")
    assert table.dates("date", month_first=True).month.tolist() == [1, 2]
    assert table.dates("date", month_first=False).month.tolist() == [5, 4]
    with pytest.raises(InputError, match="Set `month_first`"):
        table.dates("date")


def test_month_first_cannot_overrule_the_column(column):
    with pytest.raises(InputError, match=r"row 3.*'13/4/2020' has the day first"):
        column("1/5/2020", "13/4/2020").dates("date", month_first=True)


@pytest.mark.parametrize(
    ("written", "meant", "zone"),
    [
        ("2005-03-14 06Z", "2005-03-14 06:00", "Z"),
        ("2005-03-14T06:30:00.000-05:00", "2005-03-14 06:30", "-05:00"),
        ("3/14/2005 6:30 PST", "2005-03-14 06:30", "PST"),
        ("3/14/2005 6:30 PM AKDT", "2005-03-14 18:30", "AKDT"),
        ("3/14/2005 6 PM", "2005-03-14 18:00", None),
        ("14Mar2005 2400", "2005-03-15", None),
        ("2005031406", "2005-03-14 06:00", None),
        ("200503140630", "2005-03-14 06:30", None),
        ("36892", "2001-01-01", None),  # Excel's DATEVALUE("2001-01-01")
        ("36892.04167", "2001-01-01 01:00", None),
        ("36892,0104", "2001-01-01 00:15", None),
    ],
)
def test_times_zones_and_excel_serials(column, written, meant, zone):
    times = column(written).parse_times([written], "date", None)
    assert times.clock[0] == pd.Timestamp(meant)
    assert (times.zones and times.zones[0].as_py()) == zone


def test_a_year_is_not_an_excel_serial(column):
    with pytest.raises(InputError, match="'2001' is not a date"):
        column("2001", "2002").dates("date")

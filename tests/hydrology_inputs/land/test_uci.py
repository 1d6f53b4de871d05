import contextlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrology_inputs.land import Impervious, Pervious, Snow, read_uci, read_uci_with_snow, simulate
from stpm import InputError
from stpm.support.provenance import recording
from validation.land_model import reference_land

UCI = """\
RUN
GLOBAL
  A small model
  RESUME     0 RUN     1                   UNIT SYSTEM     1
END GLOBAL
OPN SEQUENCE
    INGRP              INDELT 01:00
      PERLND     101
      PERLND     102
      IMPLND     101
    END INGRP
END OPN SEQUENCE
PERLND
  ACTIVITY
    # -  # ATMP SNOW PWAT ***
  101  999    0    0    1
  END ACTIVITY
  PWAT-PARM1
    # -  # CSNO RTOP UZFG  VCS  VUZ  VNN VIFW VIRC  VLE IFFC  HWT IRRG ***
  101         0    1    1    1    0    0    0    0    0    1    0    0
  END PWAT-PARM1
  PWAT-PARM2
*** # -  #    FOREST      LZSN    INFILT      LSUR     SLSUR     KVARY     AGWRC
  101  102       0.3        8.    5.0E-2       250     4.0-2              0.9800 note
  END PWAT-PARM2
  PWAT-PARM4
*** # -  #     CEPSC      UZSN      NSUR     INTFW       IRC     LZETP
  101           0.15       0.8       0.2        2.       0.6       0.4
  102           0.25       1.1                  3.       0.7
  END PWAT-PARM4
  MON-INTERCEP
  101  102.0101.0202  .03  .04  .05  .06  .07  .08  .09  .10  .11  .12
  END MON-INTERCEP
END PERLND
IMPLND
  ACTIVITY
  101         0    0    1
  END ACTIVITY
  IWAT-PARM2
  101           100.      0.01      0.05      0.08
  END IWAT-PARM2
END IMPLND
END RUN
"""
FLAGS = "  101         0    1    1    1    0    0    0    0    0    1    0    0"
SHARED = {"LZSN": 8, "INFILT": 0.05, "LSUR": 250, "SLSUR": 0.04, "AGWRC": 0.98}
CEPSC = (0.0101, 0.0202, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.10, 0.11, 0.12)
FIRST = Pervious(
    **SHARED, RTOPFG=1, UZFG=1, CEPSC=CEPSC, UZSN=0.8, NSUR=0.2, INTFW=2, IRC=0.6, LZETP=0.4
)


@pytest.fixture
def read(tmp_path):
    def read(text=UCI, operation="PERLND 101", encoding="utf-8"):
        path = tmp_path / "land.uci"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        with recording() as record:
            return read_uci(path, operation), record.warnings

    return read


def with_flag(position, value):
    at = 10 + 5 * position
    return UCI.replace(FLAGS, f"{FLAGS[:at]}{value:5}{FLAGS[at + 5 :]}")


def with_block(name, line):
    return UCI.replace("END RUN", f"{name}\n{line}\nEND {name}\nEND RUN")


def test_fixed_columns_ranges_and_monthly_tables(read):
    assert read() == (FIRST, [])


def test_blanks_take_hspf_s_defaults_and_an_unflagged_monthly_table_is_unused(read):
    expected = Pervious(**SHARED, CEPSC=0.25, UZSN=1.1, NSUR=0.1, INTFW=3, IRC=0.7, LZETP=0)
    assert read(operation="perlnd102")[0] == expected


def test_impervious_land(read):
    expected = Impervious(LSUR=100, SLSUR=0.01, NSUR=0.05, RETSC=0.08)
    assert read(operation="IMPLND 101")[0] == expected


def test_windows_line_ends_and_utf_16(read):
    assert read(UCI.replace("\n", "\r\n"), encoding="utf-16")[0] == FIRST


def test_metric_files_are_converted(read):
    land, _ = read(UCI.replace("SYSTEM     1", "SYSTEM     2"))
    found = (land.LZSN, land.INFILT, land.LSUR, land.CEPSC[11], land.NSUR)
    assert found == pytest.approx((8 / 25.4, 0.05 / 25.4, 250 / 0.3048, 0.12 / 25.4, 0.2))


def test_hspf_s_lowest_metric_values_are_in_range(read):
    metric = UCI.replace("SYSTEM     1", "SYSTEM     2")
    assert read(metric.replace("       250", "       0.3"))[0].LSUR == 1
    with pytest.raises(InputError, match="outside its range"):
        read(metric.replace("       250", "      0.29"))


SOURCE = "WDM1    11 EVAP     ENGL    {:>10}SAME PERLND 101 102 EXTNL  {}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_flag(0, 1), "snow is turned on"),
        (with_flag(9, 2), "frozen ground"),
        (UCI.replace("01:00", "00:15"), "step of 00:15"),
        (with_block("EXT SOURCES", SOURCE.format("0.76", "PETINP")), "PETINP by 0.76"),
        (with_block("EXT SOURCES", SOURCE.format("", "SURLI")), "for SURLI is left out"),
        (with_block("SCHEMATIC", f"{'IMPLND 101':43}PERLND 101      3"), "other operations"),
        (with_block("SPEC-ACTIONS", f"{'  PERLND101':42}INFILT   =  0.2"), "change 'INFILT'"),
    ],
)
def test_what_is_left_out_is_warned_of(read, text, message):
    land, warnings = read(text)
    assert land == FIRST
    assert len(warnings) == 1
    assert message in warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_flag(1, 2), "line 20: RTOPFG = 2"),
        (with_flag(10, 1), "high water table"),
        (with_flag(11, 3), "irrigation"),
        (with_flag(4, 1), "MON-UZSN has no row"),
        (UCI.replace("999    0    0    1", "999    0    0    0"), "water budget"),
        (UCI.replace("    0.9800", "    1.9800"), "line 24: AGWRC is 1.98"),
        (UCI.replace("        8.", "          "), "no value for 'LZSN'"),
        (UCI.replace("        8.", "    ~1~ 8."), "columns 21 to 30 is not a number"),
        (UCI.replace("        8.", "\t8."), "tab"),
        (UCI.replace("  .11  .12", ""), "only 10 months"),
        (UCI.replace("  102           0.25", "  101  102      0.25"), "second, different row"),
        (UCI.replace("  END PWAT-PARM2\n", ""), "do not pair up"),
        (UCI.replace("SYSTEM     1", "SYSTEM     3"), "unit system is 3"),
        (UCI.replace("      PERLND     101\n", ""), "'PERLND 102' and 'IMPLND 101'"),
        (UCI[:900], "cut short"),
        ("date,rain\n", "not a UCI file"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(length=st.integers(0, len(UCI) - 2))
def test_a_truncated_file_is_always_refused(read, length):
    with pytest.raises(InputError, match=r"land\.uci"):
        read(UCI[:length])


PATCHES = st.binary(max_size=6) | st.text("0123456789 .-+EDnaif*\n", max_size=10).map(str.encode)


@settings(max_examples=300)
@given(
    edits=st.lists(
        st.tuples(st.randoms(use_true_random=True), st.integers(0, 12), PATCHES),
        min_size=1,
        max_size=3,
    ),
    operation=st.sampled_from(["PERLND 101", "IMPLND 101"]),
)
def test_a_corrupted_file_is_refused_or_gives_land_that_runs(read, edits, operation):
    content = bytearray(with_block("EXT SOURCES", SOURCE.format("0.76", "PETINP")).encode())
    for random, removed, patch in edits:
        at = random.randrange(len(content))
        content[at : at + (removed or len(patch))] = patch
    with contextlib.suppress(InputError):
        land, _ = read(bytes(content), operation)
        weather = pd.Series(0.1, pd.date_range("2001", periods=48, freq="h"))
        assert np.isfinite(simulate(land, weather, weather / 10).daily).all().all()


def test_a_real_file_gives_the_parameters_that_hspf_ran_with(reference):
    expected = reference_land(reference / "data" / "land_hydrology" / "one_year")
    for operation, (land, _) in expected.items():
        assert read_uci(reference / "data" / "hspf" / "HSPF_Test240.uci", operation) == land


def test_a_bay_model_file_has_touching_fields_snow_and_a_pet_factor(reference):
    with recording() as record:
        land = read_uci(reference / "data" / "hspf" / "hwmA51800.uci", "PERLND 1")
    assert land.UZSN[5:8] == (0.784, 1.064, 1.12)
    assert replace(land, LZSN=8, INFILT=0.017857, AGWRC=0.92) == land
    assert len(record.warnings) == 2
    assert "snow" in record.warnings[0]
    assert "1.082" in record.warnings[1]


def test_a_heading_whose_stars_are_past_column_80_is_a_comment(read):
    assert read(UCI.replace("HWT IRRG ***", "HWT IRRG" + " " * 20 + "***"))[0] == FIRST
    assert read(UCI.replace(FLAGS, FLAGS.ljust(85) + "*** calibrated"))[0] == FIRST


@pytest.mark.parametrize(
    ("block", "lines", "warning"),
    [
        ("EXT SOURCES", [("WDM     11 PREC", "PREC"), ("WDM     12 PREC", "PREC")], "2 series"),
        ("NETWORK", [("GENER    1 OUTPUT TIMSER", "SURLI")], "from other operations"),
        ("SCHEMATIC", [("COPY     1", "")], "from other operations"),
    ],
)
def test_inputs_that_the_land_model_lacks_are_named(tmp_path, block, lines, warning):
    rows = "".join(f"{source:43}PERLND 101     EXTNL  {member}\n" for source, member in lines)
    (tmp_path / "a.uci").write_text(UCI.replace("END RUN", f"{block}\n{rows}END {block}\nEND RUN"))
    with recording() as record:
        read_uci(tmp_path / "a.uci", "PERLND 101")
    assert warning in record.warnings[0]


SNOW_TABLES = """\
  ICE-FLAG
  101         1
  END ICE-FLAG
  SNOW-FLAGS
  101         1    0
  END SNOW-FLAGS
  SNOW-PARM1
  101            45.      900.       0.2       1.3      2.54     4.572       0.5
  END SNOW-PARM1
  SNOW-PARM2
  101           0.12                 0.1        1.      0.05      0.02
  END SNOW-PARM2
  SNOW-INIT1
  101             3.       0.5       0.1       0.3      100.       -5.
  END SNOW-INIT1
  MON-MELT-FAC
  101       .01  .02  .03  .04  .05  .06  .07  .08  .09  .10  .11  .12
  END MON-MELT-FAC
  PWAT-PARM5
  101            1.5       0.2
  END PWAT-PARM5
END PERLND"""
SNOWY = with_flag(0, 1).replace("999    0    0", "999    0    1").replace("END PERLND", SNOW_TABLES)


@pytest.fixture
def read_snow(tmp_path):
    def read(text):
        (tmp_path / "land.uci").write_text(text)
        with recording() as record:
            return read_uci_with_snow(tmp_path / "land.uci", "PERLND 101")[1], record.warnings

    return read


def test_degree_day_snow(read_snow):
    expected = Snow(
        **{"SNOWCF": 1.3, "COVIND": 2.54, "KMELT": 4.572, "TBASE": 0.5, "RDCSN": 0.12},
        **{"MWATER": 0.05, "MGMELT": 0.02, "ICEFG": 1, "FZG": 1.5, "FZGL": 0.2, "FOREST": 0.3},
        **{"PACKSNOW": 3, "PACKICE": 0.5, "PACKWATER": 0.1, "RDENPF": 0.3, "PAKTMP": -5},
    )
    assert read_snow(SNOWY) == (expected, [])
    monthly, _ = read_snow(SNOWY.replace("101         1    0\n", "101         1    1\n"))
    assert monthly.KMELT[::11] == (0.01, 0.12)


def test_metric_snow(read_snow):
    snow, _ = read_snow(SNOWY.replace("SYSTEM     1", "SYSTEM     2"))
    found = (snow.COVIND, snow.KMELT, snow.TBASE, snow.TSNOW, snow.PAKTMP, snow.FZG, snow.MGMELT)
    assert found == pytest.approx((0.1, 0.1, 32.9, 32, 23, 38.1, 0.02 / 25.4))


@pytest.mark.parametrize(
    ("old", "new", "kmelt", "warning"),
    [
        ("101         1    0\n", "101         0    0\n", 0.07, "energy balance"),
        ("", "", 0, "KMELT is blank"),
        ("999    0    1", "999    0    0", 0.07, "does not simulate snow"),
    ],
)
def test_snow_that_is_not_hspf_s_is_warned_of(read_snow, old, new, kmelt, warning):
    snow, warnings = read_snow(SNOWY.replace("4.572", "     ").replace(old, new))
    assert (snow.KMELT, len(warnings)) == (kmelt, 1)
    assert warning in warnings[0]

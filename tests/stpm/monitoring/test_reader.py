import math

import pytest
import xlsxwriter

from stpm import InputError, InputWarning
from stpm.monitoring import read_samples, summarize
from stpm.support.provenance import recording
from tests.stpm.monitoring.reading import bounds, warnings_of

INF = math.inf


@pytest.mark.parametrize(
    ("result", "qualifier", "expected"),
    [
        ("0.7", "", (0.7, 0.7)),
        ("0", "", (0, 0)),
        ("\uff1c\uff12", "", (0, 2)),
        ("1e-05", "", (1e-5, 1e-5)),
        ("1,200", "", (1200, 1200)),
        ("<0.2", "", (0, 0.2)),
        ("< .2", "", (0, 0.2)),
        ("\u22640.2", "", (0, 0.2)),
        ("0.2 U", "", (0, 0.2)),
        ("0.2UJ", "", (0, 0.2)),
        ("ND (0.2)", "", (0, 0.2)),
        ("ND<0.2", "", (0, 0.2)),
        ("ND", "", (0, 0.5)),
        ("n.d.", "", (0, 0.5)),
        ("*Non-detect", "", (0, 0.5)),
        ("BDL", "", (0, 0.5)),
        ("<RL", "", (0, 0.5)),
        ("<MDL", "", (0, 0.1)),
        ("", "U", (0, 0.5)),
        ("0", "U", (0, 0.5)),
        ("0.2", "<", (0, 0.2)),
        ("0.2", "u", (0, 0.2)),
        ("0.2", "H,U", (0, 0.2)),
        ("0.2", "Below Sample-specific Detect Limit", (0, 0.2)),
        ("0.2", "Present Below Quantification Limit", (0, 0.5)),
        ("0.3", "J", (0.3, 0.3)),
        ("0.3 J", "", (0.3, 0.3)),
        ("E0.3", "", (0.3, 0.3)),
        (">2419.6", "", (2419.6, INF)),
        (">2,419.6", "", (2419.6, INF)),
        ("2419.6+", "", (2419.6, INF)),
        ("2419.6", ">", (2419.6, INF)),
        ("5.5 to 7.6", "", (5.5, 7.6)),
    ],
)
def test_ways_to_write_a_result(read, result, qualifier, expected):
    samples = read(f'analyte,result,unit,qualifier,rl,mdl\nA,"{result}",ug/L,"{qualifier}",0.5,0.1')
    assert bounds(samples) == [expected]
    assert samples.results["detected"].tolist() == [expected[0] > 0 or expected == (0, 0)]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("A,,ug/L,,", "no result"),
        ("A,NS,ug/L,,", "no result"),
        ("A,ND,ug/L,,", "non-detect with no limit"),
        ("A,<0,ug/L,,", "non-detect with no limit"),
        ("A,TNTC,ug/L,,", "over-range with no bound"),
        ("A,5 ppb,ug/L,,", "result not understood"),
        ("A,2-Dec,ug/L,,", "result not understood"),
        ("A,5-,ug/L,,", "result not understood"),
        ("A,1.2.3,ug/L,,", "result not understood"),
        ("A,7 to 5,ug/L,,", "result not understood"),
        ("A,1e30,ug/L,,", "result not understood"),
        ("A,1e999,ug/L,,", "result not understood"),
        ("A,<5,ug/L,>,", "result not understood"),
        ("A,-999,ug/L,,", "negative concentration"),
        ("A,5,,,", "no unit"),
        (",5,ug/L,,", "no analyte"),
        ("A,5,ug/L,R,", "rejected or not reportable"),
        ("A,5,ug/L,,Field Blank", "quality control"),
        ("A,5,ug/L,,MSD", "quality control"),
    ],
)
def test_rows_are_set_aside_with_a_reason(read, row, reason):
    samples = read(f"analyte,result,unit,qualifier,sample type\nA,1,ug/L,,grab\n{row}")
    assert bounds(samples) == [(1, 1)]
    assert samples.set_aside[["row", "reason"]].to_numpy().tolist() == [[3, reason]]


def test_a_lost_non_detect_is_warned_of(read):
    text = warnings_of(read("analyte,result,unit\nLead,1,ug/L\nLead,ND,ug/L"))
    assert "row 3" in text
    assert "too high" in text


def test_temperatures_may_be_negative(read):
    assert bounds(read("analyte,result,unit\nAir,-4,deg C")) == [(-4, -4)]


def test_decimal_commas(read):
    samples = read("analyte;result;unit;limit\nA;<0,2;ug/L;\nA;1,250;ug/L;\nA;ND;ug/L;0,5")
    assert bounds(samples) == [(0, 0.2), (1.25, 1.25), (0, 0.5)]


@pytest.mark.parametrize(("header", "yes", "no"), [("detect_flag", "Y", "N"), ("censored", 0, 1)])
def test_yes_or_no_columns(read, header, yes, no):
    head = f"analyte,result,unit,{header}\n"
    assert bounds(read(f"{head}A,2,ug/L,{yes}\nA,1,ug/L,{no}")) == [(2, 2), (0, 1)]
    assert read(f"{head}A,2,ug/L,maybe").set_aside["reason"].tolist() == ["result not understood"]


def test_mixed_units_take_the_commonest_and_ties_stay_exact(read):
    samples = read("""
        analyte,result,unit,limit,limit unit
        Zinc,0.007,mg/L,,
        zinc,7,µg/L,,
        Zinc,9,µg/L,,
        Zinc,ND,µg/L,500,ng/L
        Zinc,4,ppb,,
    """)
    assert bounds(samples) == [(7, 7), (7, 7), (9, 9), (0, 0.5), (4, 4)]
    assert set(samples.results["unit"]) == {"µg/L"}
    assert "'ppb' was read as a concentration in water" in warnings_of(samples)


def test_ppm_in_sediment_is_by_mass(read):
    samples = read("analyte,result,unit,medium\nZinc,2,ppm,Sediment", unit="mg/L")
    assert samples.results["unit"].tolist() == ["ppm"]
    samples = read("analyte,result,unit,medium\nZinc,2,ppm,Sediment", unit="ug/kg")
    assert bounds(samples) == [(2000, 2000)]


def test_media_fractions_bases_and_kinds_of_unit_are_never_pooled(read):
    samples = read("""
        analyte,result,unit,matrix,fraction
        N,1,mg/L,Water,Total
        N,2,mg/L,Water,Dissolved
        N,3,mg/L,Groundwater,Total
        N,4,mg/kg,Water,Total
        N,5,mg/L as NO3,Water,Total
        N,6,%,Soil,Total
        N,7,mg/L,Soil,Total
    """)
    means = summarize(samples).query("method == 'limit'")
    assert sorted(means["mean"]) == [1, 2, 3, 4, 5, 6, 7]


def test_a_column_for_each_analyte(read):
    samples = read("""
        date,Lead (ug/L),Lead qualifier,E. coli (MPN/100mL),Zinc
        2020-01-05,2,U,>2419.6,7
        2020-02-05,,,10,<5
    """)
    assert samples.results["analyte"].tolist() == ["Lead", "E. coli", "E. coli"]
    assert bounds(samples) == [(0, 2), (2419.6, INF), (10, 10)]
    assert samples.set_aside.empty
    assert "'Zinc' has no unit" in warnings_of(samples)


@pytest.mark.parametrize("first", ["date", "site", "storm"])
def test_a_row_of_averages_is_not_a_sample(read, first):
    samples = read(f"{first},Lead (ug/L)\n2020-01-05,2\n2020-02-05,4\nAverage:,3")
    assert bounds(samples) == [(2, 2), (4, 4)]
    assert samples.set_aside["reason"].tolist() == ["a row of totals, averages or limits"]
    assert not warnings_of(samples)


@pytest.mark.parametrize("header", ["qualifier", "validation", "detection condition"])
def test_one_qualifier_column_cannot_serve_two_analyte_columns(read, header):
    with pytest.raises(InputError, match="could belong to any"):
        read(f"Lead (ug/L),Zinc (ug/L),{header}\n1,2,U")


def test_unknown_headers_need_a_mapping(read):
    text = "Param,Final,UOM,Note2\nLead,2,ug/L,U"
    with pytest.raises(InputError, match="analyte=HEADER"):
        read(text)
    columns = {"analyte": "param", "result": "Final", "unit": "UOM"}
    assert "'Note2' looks like a qualifier" in warnings_of(read(text, columns=columns))
    assert bounds(read(text, columns=columns | {"qualifier": "Note2"})) == [(0, 2)]
    with pytest.raises(InputError, match="Did you mean 'result'"):
        read(text, columns={"reslt": "Final"})
    with pytest.raises(InputError, match="Did you mean 'Final'"):
        read(text, columns={"result": "Finl"})


def test_an_empty_mapping_switches_a_column_off(read):
    text = "analyte,result,unit,sample type\nA,1,ug/L,Field duplicate"
    assert read(text).results.empty
    assert bounds(read(text, columns={"sample_type": ""})) == [(1, 1)]


def test_unknown_qualifiers_are_warned_of(read):
    assert "'ZZ'" in warnings_of(read("analyte,result,unit,qualifier\nA,1,ug/L,ZZ\nA,1,ug/L,J"))


def test_legacy_portal_layout(read):
    samples = read("""
        ActivityTypeCode,ActivityMediaName,CharacteristicName,ResultDetectionConditionText,\
ResultMeasureValue,ResultMeasure/MeasureUnitCode,ResultStatusIdentifier,\
DetectionQuantitationLimitTypeName,DetectionQuantitationLimitMeasure/MeasureValue,\
DetectionQuantitationLimitMeasure/MeasureUnitCode
        Sample-Routine,Water,Lead,,3,ug/l,Final,,,
        Sample-Routine,Water,Lead,,4,ug/l,Final,,,
        Sample-Routine,Water,Lead,Not Detected,,,Final,Reporting limit,0.001,mg/l
        Sample-Routine,Water,Lead,Present Above Quantification Limit,,,Final,Upper limit,90,ug/l
        Sample-Routine,Water,Lead,,8,ug/l,Rejected,,,
        Quality Control Sample-Field Blank,Water,Lead,,9,ug/l,Final,,,
    """)
    assert bounds(samples) == [(3, 3), (4, 4), (0, 1), (90, INF)]
    assert len(samples.set_aside) == 2


def test_wqx3_layout(read):
    samples = read("""
        Result_Characteristic,Result_MethodSpeciation,Result_ResultDetectionCondition,\
Result_Measure,Result_MeasureUnit,DetectionLimit_TypeA,DetectionLimit_MeasureA,\
DetectionLimit_MeasureB,DetectionLimit_MeasureUnitB
        Nitrate,as N,,2.7,mg/L,,,,
        Nitrate,as NO3,Not Detected,,,Upper Quantitation Limit,50,0.2,mg/L
    """)
    assert bounds(samples) == [(2.7, 2.7), (0, 0.2)]
    assert samples.results["basis"].tolist() == ["as N", "as NO3"]


def test_laboratory_workbook(tmp_path):
    rows = [
        "SAMPLE_POINT_NAME,SAMPLE_ID,SAMPLE_TYPE,QC_TYPE,RESULT_TYPE_CODE,PARAMETER_NAME,"
        "CONCENTRATION,LAB_QUALIFIER,REPORTING_LIMIT,PARAMETER_UNITS",
        "P,1,SD,NA,TRG,Pyrene,1670,E,6,UG/KG",
        "P,1,SD,NA,TRG,Pyrene,1370,,60,UG/KG",
        "P,2,SD,NA,TRG,Pyrene,900,E,6,UG/KG",
        "P,3,SD,NA,TRG,Pyrene,,U,6,UG/KG",
        "P,3,SD,L,TRG,Pyrene,7,,6,UG/KG",
        "P,3,SD,NA,SUR,BZ 198,80,,,%",
    ]
    with xlsxwriter.Workbook(tmp_path / "lab.xlsx", {"strings_to_numbers": True}) as book:
        book.add_worksheet("Cover").write(0, 0, "Laboratory report")
        sheet = book.add_worksheet("Data")
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row.split(","))
    samples = read_samples(tmp_path / "lab.xlsx")
    assert bounds(samples) == [(1370, 1370), (900, 900), (0, 6)]
    assert set(samples.results["medium"]) == {"SD"}
    assert samples.set_aside["reason"].tolist() == [
        "replaced by a diluted run",
        *["quality control"] * 2,
    ]


def test_ambiguous_dates_stop_only_what_needs_dates(read):
    samples = read("date,analyte,result,unit\n03/04/2005,A,1,ug/L")
    with pytest.warns(InputWarning, match="used without their dates"):
        assert summarize(samples)["mean"][0] == 1
    with recording(), pytest.raises(InputError, match="day or the month first"):
        summarize(samples, by=["year"])


def test_selection(read):
    samples = read("""
        date,weather,analyte,result,unit
        2020-07-01,Wet,A,1,ug/L
        2020-08-01,wet,A,2,ug/L
        2021-07-01,Dry,A,3,ug/L
    """)
    assert bounds(samples.select({"Weather": "WET"})) == [(1, 1), (2, 2)]
    assert bounds(samples.select({"month": "7", "year": ["2020", "2021"]})) == [(1, 1), (3, 3)]
    with pytest.raises(InputError, match="Did you mean 'Wet'"):
        samples.select({"weather": ["dry", "wett"]})
    with pytest.raises(InputError, match="no column 'site'"):
        samples.select({"site": "A"})


@pytest.mark.parametrize("result", ["(0.2)", "Present"])
def test_a_result_with_two_readings_is_a_loss(read, result):
    samples = read(f"analyte,result,unit\nLead,{result},ug/L\nLead,(<1),ug/L")
    assert bounds(samples) == [(0, 1)]
    assert "result not understood" in warnings_of(samples)


def test_detected_but_not_quantified_is_bounded_by_the_limit(read):
    samples = read("""
        analyte,result,unit,qualifier,RL
        Lead,DNQ,ug/L,,2
        Lead,,ug/L,Detected Not Quantified,3
        Lead,0.4,ug/L,DNQ,2
        Lead,DNQ,ug/L,,
    """)
    assert bounds(samples) == [(0, 2), (0, 3), (0.4, 0.4)]
    assert samples.set_aside["reason"].tolist() == ["non-detect with no limit"]


@pytest.mark.parametrize("field", ["site", "sample"])
def test_blanks_are_known_by_name(read, field):
    names = ["Blank Creek", "Field Blank 2", "TRIP_BLANK", "blank"]
    samples = read(f"{field},Lead (ug/L)\n" + "\n".join(f"{name},1" for name in names))
    assert samples.results[field].tolist() == ["Blank Creek"]
    assert set(samples.set_aside["reason"]) == {"quality control"}


def test_a_concentration_of_zero_is_doubted(read):
    assert "row 2: a result of 0" in warnings_of(read("Lead (ug/L)\n0\n3"))
    assert not warnings_of(read("flow (cfs)\n0\n3"))


@pytest.mark.parametrize(
    ("header", "first", "second", "mapping"),
    [
        ("limit sign", "<", "", "validation=limit sign"),
        ("Sample was a non-detect", "Y", "N", "censored=Sample was a non-detect"),
        ("Kind", "Field dup", "", "sample_type=Kind"),
        ("Review", "Rejected", "", "status=Review"),
        ("Filtered (Y/N)", "Y", "N", "fraction=Filtered (Y/N)"),
        ("T/D", "T", "D", "fraction=T/D"),
    ],
)
def test_a_column_that_would_change_the_means_is_pointed_out(read, header, first, second, mapping):
    text = f"analyte,result,unit,qualifier,{header}\nLead,2,ug/L,,{first}\nLead,3,ug/L,J,{second}"
    assert f"map it: {mapping}." in warnings_of(read(text))
    assert not warnings_of(read(text, columns=dict([mapping.split("=")])))


def test_a_remark_that_repeats_a_qualifier_is_not_pointed_out(read):
    assert not warnings_of(read("analyte,result,unit,notes\nLead,<2,ug/L,ND\nLead,3,ug/L,"))


def test_each_analyte_column_may_have_its_own_limits(read):
    samples = read(
        "Lead (ug/L),Lead RL (ug/L),Zinc (mg/L),Zinc MDL,Zinc Q\nND,2,,0.01,U\n5,2,1,0.01,"
    )
    assert samples.results["analyte"].tolist() == ["Lead", "Zinc", "Lead", "Zinc"]
    assert bounds(samples) == [(0, 2), (0, 0.01), (5, 5), (1, 1)]
    assert not warnings_of(samples)


def test_qualifiers_that_match_no_analyte_column_are_pointed_out(read):
    samples = read("Lead (ug/L),Pb flag,Zinc (ug/L)\n2,U,7")
    assert "head it like 'Lead qualifier'" in warnings_of(samples)


def test_rows_of_criteria_and_limits_are_not_samples(read):
    names = ["Standard Oil outfall", "Water quality standard", "Chronic criterion", "MDL"]
    samples = read("site,Lead (ug/L)\n" + "\n".join(f"{name},1" for name in names))
    assert samples.results["site"].tolist() == names[:1]


def test_a_column_of_units_is_read_or_pointed_out(read):
    text = "analyte,result,{}\nLead,1000,ug/L\nLead,3,mg/L"
    assert bounds(read(text.format("UOM"))) == [(1000, 1000), (3000, 3000)]
    assert "map it: unit=MEAS_U." in warnings_of(read(text.format("MEAS_U")))


def test_units_that_may_be_mistyped_are_doubted(read):
    text = "analyte,{},unit\nLead,10,ug/L\nLead,12,ug/L\nLead,{},mg/L"
    assert not warnings_of(read(text.format("result", 0.011)))
    assert "'Lead' in 'mg/L' are over 100 times" in warnings_of(read(text.format("result", 11)))
    assert "were read in 'ug/L'" in warnings_of(read(text.format("result (mg/L)", 0.011)))


def test_usgs_medium_codes_mark_blanks(tmp_path):
    rows = ["medium_cd,analyte,result,unit", "WS,TP,0.1,mg/L", "OAQ,TP,0.001,mg/L"]
    (tmp_path / "qw.csv").write_text("\n".join(rows))
    assert read_samples(tmp_path / "qw.csv").results["high"].tolist() == [0.1]

"""Agencies' and laboratories' layouts, in small invented files, and what they say of themselves."""

import math
import re

import pytest

from stpm import InputError
from stpm.monitoring import summarize, total_pcbs
from stpm.monitoring.layouts import FIELDS, LAYOUTS
from stpm.monitoring.series import whole_series
from stpm.support.provenance import recording
from tests.stpm.monitoring.reading import bounds, warnings_of

INF = math.inf
PORTAL = (
    "ActivityStartDate,CharacteristicName,ResultMeasureValue,ResultMeasure/MeasureUnitCode,"
    "ResultDetectionConditionText,MeasureQualifierCode,DetectionQuantitationLimitTypeName,"
    "DetectionQuantitationLimitMeasure/MeasureValue,"
    "DetectionQuantitationLimitMeasure/MeasureUnitCode"
)
CEDEN = (
    "StationCode,LocationCode,SampleDate,SampleTypeCode,CollectionReplicate,ResultsReplicate,"
    "MatrixName,Analyte,Unit,Result,ResultQualCode,MDL,RL,QACode,ComplianceCode\n"
    "CRK1,Bank,2021-01-05,Grab,1,1,samplewater,Copper,ug/L,10,=,0.1,0.5,None,Com\n"
)


def mean(samples, method="half_limit"):
    with recording():
        return summarize(samples).set_index("method").loc[[method], "mean"].tolist()


def test_layouts_name_only_fields():
    assert {name for layout in LAYOUTS for name in layout.columns} == set(FIELDS)


def test_equis_laboratory_samples_are_known_by_their_matrix(read):
    samples = read("""
        #sys_sample_code,lab_matrix_code,basis,chemical_name,result_value,result_type_code,\
detect_flag,lab_qualifiers,method_detection_limit,result_unit
        #Text(40),Text(10),Text(10),Text(75),Numeric,Text(10),Text(2),Text(20),Text(20),Text(15)
        CREEK-1,WS,NA,Chloride,80,TRG,Y,,0.1,mg/l
        CREEK-2,WS,,Chloride,120,TRG,Y,,0.1,mg/l
        500101-MB1,WQ,NA,Chloride,,TRG,N,U,0.1,mg/l
        500101-LCS1,WQ,NA,Chloride,2.0,SC,Y,,0.1,mg/l
        CREEK-1MS,WS,NA,Chloride,180,TRG,Y,,0.1,mg/l
        CREEK-2-DUP,WS,NA,Chloride,121,TRG,Y,,0.1,mg/l
    """)
    assert mean(samples) == [100]
    assert samples.set_aside["reason"].tolist() == ["a comment", *["quality control"] * 4]
    assert not warnings_of(samples)


def test_a_name_that_may_be_a_blanks_is_used_with_a_warning(read):
    samples = read("sample,Lead (ug/L)\nMS4-01,1\nMB-2,3")
    assert len(samples.results) == 2
    assert "csv: 'MB-2' may be blanks" in warnings_of(samples)


def test_stated_types_outrank_names(read):
    text = "sample,sample_type_code,Lead (ug/L)\nA,N,1\nA-DUP,FD,3\nA-X,SD,9\nB,ZZ,5"
    assert bounds(read(text)) == [(1, 1), (5, 5)]
    assert "type 'ZZ' were taken as field samples" in warnings_of(read(text))
    assert len(read(text, columns={"sample_type": ""}).results) == 4


def test_an_equis_report_keeps_each_value_with_its_own_unit(read):
    samples = read("""
        CHEMICAL_NAME,RESULT_NUMERIC,RESULT_UNIT,REPORT_RESULT_VALUE,REPORT_RESULT_UNIT,DETECT_FLAG
        Lead,0.002,mg/L,2,ug/L,Y
        Lead,,mg/L,0.5,ug/L,N
    """)
    assert bounds(samples) == [(2, 2), (0, 0.5)]
    assert set(samples.results["unit"]) == {"ug/L"}


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        (",ND,0.1,0.5,None,Com", (0, 0.5)),
        ("-88,ND,0.1,-88,None,Com", (0, 0.1)),
        ("-0.1,ND,0.1,0.5,None,Com", (0, 0.5)),
        ("0.2,DNQ,0.1,0.5,H,Qual", (0.2, 0.2)),
        ("90,>=,0.1,0.5,VRE,Com", (90, INF)),
        ("-88,NR,0.1,0.5,None,Com", "no result"),
        ('7,=,0.1,0.5,"H,VRIP",Com', "rejected or not reportable"),
        ("7,=,0.1,0.5,None,Rej", "rejected or not reportable"),
    ],
)
def test_ceden_codes(read, ending, expected):
    samples = read(f"{CEDEN}CRK1,Bank,2021-02-05,Grab,1,1,samplewater,Copper,ug/L,{ending}")
    assert [*bounds(samples), *samples.set_aside["reason"]] == [(10, 10), expected]
    assert set(samples.results["site"]) == {"CRK1"}
    assert not warnings_of(samples)


@pytest.mark.parametrize(
    "start",
    [
        "CRK1,Bank,2021-01-05,FieldBlank,1,1,samplewater,Copper,ug/L",
        "CRK1,Bank,2021-01-05,FieldBLDup_Grab,1,1,samplewater,Copper,ug/L",
        "CRK1,Bank,2021-01-05,MS1,1,1,samplewater,Copper,ug/L",
        "CRK1,Bank,2021-01-05,CRM,1,1,samplewater,Copper,ug/L",
        "CRK1,Bank,2021-01-05,Grab,2,1,samplewater,Copper,ug/L",
        "CRK1,Bank,2021-01-05,Grab,1,2,samplewater,Copper,ug/L",
        "CRK1,Bank,2021-01-05,Grab,1,1,blankwater,Copper,ug/L",
        "000NONPJ,Bank,2021-01-05,Grab,1,1,samplewater,Copper,ug/L",
        "CRK1,Bank,2021-01-05,Grab,1,1,samplewater,PCB 207(Surrogate),ug/L",
        "CRK1,Bank,2021-01-05,Grab,1,1,samplewater,Copper,% recovery",
    ],
)
def test_ceden_quality_control(read, start):
    samples = read(f"{CEDEN}{start},70,=,0.1,0.5,None,Com")
    assert samples.set_aside[["row", "reason"]].to_numpy().tolist() == [[3, "quality control"]]


def test_a_second_replicate_stands_in_for_a_missing_first(read):
    samples = read("""
        Station,SampleDate,SampleReplicateType,Parameter,Qualifier,MeasureValue,Unit,Problem
        X1,1/13/2022,S2,TP,,0.05,MG/L,
        X1,1/13/2022,S1,TP,,0.04,MG/L,
        X1,2/14/2022,S1,TP,,,MG/L,
        X1,2/14/2022,S2,TP,<,0.01,MG/L,
        X1,3/14/2022,S1,TP,G,0.012,MG/L,QQ
    """)
    assert bounds(samples) == [(0.04, 0.04), (0, 0.01), (0.012, 0.012)]
    assert samples.set_aside["detail"].iloc[0] == "replicate S2"
    assert warnings_of(samples).startswith("samples.csv: the column 'Problem' is not used.")


def test_geotracker(read):
    samples = read("""
        FIELD_PT_NAME,LOGDATE,MATRIX,QCCODE,PARLABEL,PARVAL,PARVQ,LABDL,REPDL,UNITS
        SW-1,20210105,W,CS,PB,3,=,0.1,0.5,UG/L
        SW-1,20210205,W,CS,PB,0,ND,0.1,0.5,UG/L
        ,,WQ,LB1,PB,0,ND,0.1,0.5,UG/L
    """)
    assert bounds(samples) == [(3, 3), (0, 0.5)]


@pytest.mark.parametrize(
    "respell",
    [
        lambda header: header.replace("/", "."),
        lambda header: re.sub(r"/|(?<=[a-z])(?=[A-Z])", "_", header).lower(),
    ],
    ids=["read.csv", "janitor"],
)
def test_portal_export_saved_from_r(read, respell):
    samples = read(
        f"""{respell(PORTAL)}
2020-01-15,Nitrate,1,mg/l as N,NA,NA,NA,NA,NA
2020-01-15,Nitrate,4.43,mg/l asNO3,NA,NA,NA,NA,NA
2020-02-15,Nitrate,NA,NA,Not Detected,NA,Reporting limit,4,mg/l as N
2020-01-15,Copper,10,ug/l,NA,NA,NA,NA,NA
2020-02-15,Copper,0.020,mg/l,NA,NA,NA,NA,NA"""
    )
    assert mean(samples) == [1.5, 4.43, 15]
    assert samples.results["basis"].tolist() == ["as N", "as NO3", "as N", "", ""]


@pytest.mark.parametrize(
    "unit", ["mg N/L", "mg-N/L", "mg/L-N", "mg/l N", "MG/L AS N", "ug/L (as N)"]
)
def test_spellings_of_a_speciation_are_pooled(read, unit):
    results = read(f"analyte,result,unit\nNitrate,1,mg/L as N\nNitrate,1,{unit}").results
    assert results[["basis", "unit"]].drop_duplicates().to_numpy().tolist() == [["as N", "mg/L"]]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (",,Trace,,Lower Quantitation Limit", (0, 1)),
        (",,*Present <QL,,Lower Quantitation Limit", (0, 1)),
        ("*Present >QL,,,,Upper Quantitation Limit", (1, INF)),
        ("0,ug/l,Detected Not Quantified,,Reporting limit", (0, 1)),
        ("2,ug/l,,DL,", (0, 2)),
        ("2,ug/l,,H;K,", (0, 2)),
        ("2,ug/l,,LL,", (2, INF)),
        ("2,ug/l,,J-R,", (2, 2)),
        ("2,ug/l,,+,", (2, 2)),
        ("2,ug/l,,C25,", (2, 2)),
        (",ug/l,,D>T,Reporting limit", (0, 1)),
        (",,Not Detected,,Water Quality Standard or Criteria", "non-detect with no limit"),
    ],
)
def test_wqx_codes(read, cells, expected):
    samples = read(f"{PORTAL}\n2020-01-15,Zinc,{cells},1,ug/l")
    assert [*bounds(samples), *samples.set_aside["reason"]] == [expected]


@pytest.mark.parametrize(
    ("header", "plain", "marked", "expected"),
    [
        ("Result Sign", "=", ">", (5, INF)),
        ("GTLT", "", "<", (0, 5)),
        ("", "", "<", (0, 5)),
        ("CensorCode", "nc", "gt", (5, INF)),
        ("Censoring", "none", "right", (5, INF)),
        ("Condition", "Detected", "Not detected", (0, 5)),
        ("Q", "J", "U", (0, 5)),
        ("ND", "", "Y", (0, 5)),
        ("Below MDL?", "FALSE", "TRUE", (0, 5)),
        ("Detected (Y/N)", "Y", "N", (0, 5)),
        ("Uncensored", "1", "0", (0, 5)),
        ("is_over_range", "0", "1", (5, INF)),
        ("Exceeds upper limit", "No", "Yes", (5, INF)),
        ("Result Prefix", "~", ">", (5, INF)),
        ("Flag", "", "U", (0, 5)),
        ("State", "ND", "ND", (5, 5)),
        ("Reach", "D", "U", (5, 5)),
        ("Remarks", "", "U/S of bridge", (5, 5)),
        ("Permit limit type", "<=", "<=", (5, 5)),
    ],
)
def test_any_column_that_marks_censoring_is_read(read, header, plain, marked, expected):
    samples = read(f"analyte,{header},result,unit,qualifier\nA,{plain},9,ug/L,\nA,{marked},5,ug/L,")
    assert bounds(samples) == [(9, 9), expected]


def test_a_column_that_was_known_only_by_its_entries_is_named_and_can_be_switched_off(read):
    text = "analyte,GTLT,result,unit\nA,<,5,ug/L"
    assert "'GTLT' was read as the results' qualifiers" in warnings_of(read(text))
    assert bounds(read(text, columns={"qualifier": ""})) == [(5, 5)]


def test_over_range_in_a_column_gives_the_mean_that_it_gives_in_the_cell(read):
    rows = "A,=,100,MPN/100mL\nA,=,200,MPN/100mL\n" + "A,>,2419.6,MPN/100mL\n" * 2
    apart = read(f"analyte,Result Sign,result,unit\n{rows}")
    together = read("analyte,result,unit\n" + rows.replace("=,", "").replace(">,", ">"))
    # scipy's norm.fit on CensoredData gives 48,905, to the tolerance of its simplex search.
    assert mean(apart, "mle") == mean(together, "mle") == [pytest.approx(48_905, rel=1e-4)]


@pytest.mark.parametrize(
    "text",
    [
        "Lead (ug/L),Qual,Zinc (ug/L),Qual\n2,U,7,",
        "Sign,Lead (ug/L),Sign.1,Zinc (ug/L)\n<,2,,7",
        "Lead (ug/L),Zinc (ug/L),Lead_cens,Zinc_cens\n2,7,TRUE,FALSE",
        "Lead (ug/L),Zinc (ug/L),Remark Lead\n2,7,<",
        "Lead,Lead units,Zinc,Zinc units\n<2,ug/L,7,ug/L",
        "date,Lead,Zinc\n,ug/L,ug/L\n2020-01-05,<2,7",
    ],
)
def test_marks_beside_a_column_for_each_analyte(read, text):
    assert bounds(read(text)) == [(0, 2), (7, 7)]


def test_two_columns_of_results_are_refused(read):
    with pytest.raises(InputError, match="2 columns could hold the result"):
        read("analyte,result,unit,Result\nA,1,ug/L,2")


def test_a_sample_named_for_its_total_fraction_is_not_a_total(read):
    samples = read("""
        sample,date,Lead (ug/L)
        OUT-1 Total,,1
        Birch total,2020-01-05,2
        All sites,,3
        ,2020 average,4
    """)
    assert bounds(samples) == [(1, 1), (2, 2)]


def test_short_names_of_aroclors(read):
    with recording():
        totals = total_pcbs(read("sample,A1242 (ng/L),A1254 (ng/L)\nS1,10,30\nS2,20,40"))
    assert totals["low"].tolist() == [40, 60]


def test_results_with_no_unit(read):
    text = "analyte,result\nE. coli,404"
    assert "'E. coli' have no unit. Add" in warnings_of(read(text))
    with pytest.raises(InputError, match="coli' has no unit"):
        whole_series(read(text), None, "MPN/100mL")
    given = read(text, unit="MPN/100mL")
    assert given.results[["low", "unit"]].to_numpy().tolist() == [[404, "MPN/100mL"]]
    mixed = read("analyte,result,unit\npH,7,\nLead,1,mg/L", unit="ug/L")
    assert mixed.results["unit"].tolist() == ["", "ug/L"]


def test_a_download_that_was_cut_off_is_refused(read):
    with pytest.raises(InputError, match="cut off"):
        read(f"{PORTAL}\n2020-01-15,Zinc,1,ug/l,,,,,\nERROR: INCOMPLETE DATA")


@pytest.mark.parametrize(
    ("row", "shown"),
    [
        ('2020-01-15,Zinc,"1,5",ug/l,,,,,', "'1,5'"),
        ("2020-01-15,Zinc,#VALUE!,ug/l,,,,,", "'#VALUE!'"),
        ("2020-02-30,Zinc,9,ug/l,,,,,", "'2020-02-30'"),
        ('2020-01-15,Zinc,,,Not Detected,,,"0,5",ug/l', "no limit"),
    ],
)
def test_one_bad_cell_in_a_large_export_sets_its_row_aside(read, row, shown):
    good = "2020-01-15,Zinc,2.5,ug/l,,,,0.5,ug/l\n" * 60
    with recording() as record:
        series = whole_series(read(f"{PORTAL}\n{good}{row}"), "Zinc")
    series.require_dates()
    assert bounds(series) == [(2.5, 2.5)] * 60
    assert [each for each in record.warnings if "row 62" in each and shown in each]


def test_month_first_settles_dates(read):
    text = "date,TSS (mg/L)\n1/5/2020,5\n2/4/2020,6"
    assert "`month_first`" in warnings_of(read(text))
    assert read(text, month_first=True).results["date"].dt.month.tolist() == [1, 2]
    assert read(text, month_first=False).results["date"].dt.month.tolist() == [5, 4]


def test_a_near_miss_of_the_analyte_is_named(read):
    samples = read("analyte,result,unit\nTSS.,1500,mg/L\nTSS,200,mg/L\nTDS,9,mg/L")
    for use in (lambda: whole_series(samples, "TSS"), lambda: summarize(samples)):
        with recording() as record:
            use()
        assert [each.count("'TSS.' and 'TSS'") for each in record.warnings] == [1]


def test_a_footnote_does_not_cost_the_dates(read):
    samples = read("date,Lead (ug/L)\n2020-01-05,2\n* by the county laboratory,")
    assert samples.results["date"].dt.day.tolist() == [5]
    assert not warnings_of(samples)


def test_a_depth_and_its_unit_are_no_stand_in_for_the_analyte(read):
    with pytest.raises(InputError, match="no column for 'analyte'"):
        read("result,unit,depth,depth unit\n2,ug/L,1,m")


@pytest.mark.parametrize(
    ("header", "ordinary", "control"),
    [("QA/QC", "N", "FB"), ("Sample Purpose", "REG", "FD"), ("Duplicate", "", "Y"), ("Rep", 1, 2)],
)
def test_columns_that_mark_quality_control(read, header, ordinary, control):
    samples = read(f"date,{header},Lead (ug/L)\n2020-01-05,{control},9\n2020-01-05,{ordinary},2")
    assert bounds(samples) == [(2, 2)]


def test_a_high_count_that_is_only_called_censored_is_pointed_out(read):
    text = "E. coli (MPN/100mL),censored\n{},TRUE\n30,FALSE"
    assert "If it is over range" in warnings_of(read(text.format(2419.6)))
    assert not warnings_of(read(text.format(1)))
    assert bounds(read(text.format(">2419.6"))) == [(2419.6, INF), (30, 30)]

"""Invented files in the layouts of the states' databases and EPA's discharge reports."""

import pytest

from tests.stpm.monitoring.reading import bounds, warnings_of

# Each has a result of 4, a non-detect at 0.5, and a 90 that must not count.
EXPORTS = {
    "Washington EIM": """
        Location_ID,Field_Collection_Start_Date,Sample_Replicate_Flag,Result_Parameter_Name,\
Result_Value,Result_Value_Units,Result_Data_Qualifier,Result_Data_Qualifier_Description
        A,05/13/2019,N,Copper,4,ug/L,,
        A,05/13/2019,Y,Copper,90,ug/L,,
        A,05/14/2019,N,Copper,0.5,ug/L,U,Not detected
        A,05/15/2019,N,Copper,90,ug/L,REJ,Unusable""",
    "Florida WIN": """
        Monitoring Location ID|Activity Type|Activity Start Date Time|Activity Depth|\
Activity Depth Unit|DEP Analyte Name|DEP Result Value Number|DEP Result Unit|DEP PQL|Value Qualifier
        A|Sample|05/13/2019 10:00:00|0.3|m|Copper|4|ug/L|5|I
        A|Field Blank|05/13/2019 10:05:00|0.3|m|Copper|90|ug/L|5|
        A|Sample|05/14/2019 10:00:00|0.3|m|Copper|0.5|ug/L|5|U""",
    "Florida STORET": """
        Station ID|Act Date|Act Type|Act Category|Characteristic|Result Value|Result Units|VQ
        A|05/13/2019|Sample|Routine Sample|Copper|4|ug/L|
        A|05/13/2019|Sample|Field Replicate/Duplicate|Copper|90|ug/L|
        A|05/14/2019|Sample|Routine Sample|Copper|0.5|ug/L|U""",
    "Oregon AWQMS": """
        MLocID,SampleStartDate,Char_Name,Result_status,Result_Numeric,Result_Operator,Result_Unit
        A,2019-05-13,Copper,Final,4,=,ug/L
        A,2019-05-14,Copper,Final,0.5,<,ug/L
        A,2019-05-15,Copper,Rejected,90,=,ug/L""",
}
ECHO = (
    "PERM_FEATURE_NMBR,PARAMETER_DESC,MONITORING_LOCATION_CODE,STATISTICAL_BASE_SHORT_DESC,"
    "LIMIT_VALUE_NMBR,LIMIT_VALUE_QUALIFIER_CODE,MONITORING_PERIOD_END_DATE,DMR_VALUE_NMBR,"
    "DMR_UNIT_DESC,DMR_VALUE_QUALIFIER_CODE,NODI_CODE"
)


@pytest.mark.parametrize("name", EXPORTS)
def test_a_state_s_export(read, name):
    samples = read(EXPORTS[name])
    assert samples.source.layout.name == name
    assert bounds(samples) == [(4, 4), (0, 0.5)]
    about = samples.results[["site", "analyte", "unit"]].drop_duplicates()
    assert about.to_numpy().tolist() == [["A", "Copper", "ug/L"]]
    assert samples.results["date"].dt.day.tolist() == [13, 14]
    assert not warnings_of(samples)


def test_discharge_reports_keep_influent_and_maxima_apart(read):
    rows = [
        "1,MO AVG,30,<=,01/31/2020,12,mg/L,=,",
        "G,MO AVG,30,<=,01/31/2020,200,mg/L,=,",
        "1,DAILY MX,45,<=,01/31/2020,2,mg/L,<,",
        "1,MO AVG,30,<=,03/31/2020,,,,C",  # no discharge
        "1,MO AVG,30,<=,05/31/2020,,,,B",  # below detection
    ]
    samples = read("\n".join([ECHO, *(f"001,TSS,{row}" for row in rows)]))
    assert bounds(samples) == [(12, 12), (200, 200), (0, 2)]
    assert not samples.results.duplicated(["medium", "basis"]).any()
    assert samples.set_aside["reason"].tolist() == ["no result", "non-detect with no limit"]
    assert "LIMIT_VALUE" not in warnings_of(samples)


def test_replicates_under_an_unknown_header_are_pointed_out(read):
    samples = read("category,Lead (ug/L)\nRoutine,2\nField Replicate/Duplicate,3")
    assert "'category' looks like a sample_type column" in warnings_of(samples)


def test_an_unknown_condition_with_no_value_is_a_loss(read):
    samples = read("analyte,result,unit,detection condition\nLead,2,ug/L,\nLead,,ug/L,Too low")
    assert "1 result of 'Lead' cannot be used" in warnings_of(samples)


def test_a_plain_table_s_places_are_not_taken_for_media(read):
    samples = read("Sample Source,Monitoring Location Code,Lead (ug/L)\nPipe,A,2\nCreek,B,3")
    assert set(samples.results["medium"]) == {""}


def test_a_stray_space_in_a_unit(read):
    assert read("E. coli (MPN/100m L)\n30").results["unit"].tolist() == ["MPN/100mL"]

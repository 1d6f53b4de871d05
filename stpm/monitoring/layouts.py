"""Which column of a results table holds what, in the layouts that are known by name."""

import re
from collections.abc import Iterator, Mapping

import pandas as pd

from stpm.monitoring.codes import read_answer
from stpm.monitoring.mixed_units import is_concentration
from stpm.support.arrays import Indices
from stpm.support.errors import Faults, InputError, suggestion
from stpm.support.tables import Table, key_of, split_unit

# Each field's headers, best first: its own name, the Water Quality Portal's legacy and WQX 3.0
# names, and then those of laboratory deliverables (EQuIS, Maine's EGAD) and of hand-made tables.
_HEADERS = {
    "analyte": "CharacteristicName|Result_Characteristic|chemical name|parameter name|analyte name"
    "|parameter|characteristic|constituent|pollutant|chemical|compound",
    "result": "ResultMeasureValue|Result_Measure|result value|concentration|value|res|conc",
    "unit": "ResultMeasure/MeasureUnitCode|Result_MeasureUnit|result unit|result units"
    "|parameter units|units|uom|unit of measure",
    "qualifier": "MeasureQualifierCode|Result_MeasureQualifierCode|lab qualifiers|lab qualifier"
    "|qualifiers|result qualifier|data qualifier|qual|lab flag|flag|remark code|remark cd",
    "validation": "validation qualifier|validator qualifiers|interpreted qualifiers",
    "detection_condition": "ResultDetectionConditionText|Result_ResultDetectionCondition",
    "detected": "detect flag|detect",
    "censored": "non detect|non-detect|nondetect|is censored",
    "limit": "DetectionQuantitationLimitMeasure/MeasureValue|DetectionLimit_MeasureA"
    "|reporting limit|reporting detection limit|detection limit|rl|dl|mrl|pql|loq",
    "limit_unit": "DetectionQuantitationLimitMeasure/MeasureUnitCode|DetectionLimit_MeasureUnitA"
    "|detection limit unit|limit units",
    "limit_type": "DetectionQuantitationLimitTypeName|DetectionLimit_TypeA",
    "mdl": "DetectionLimit_MeasureB|method detection limit|lod",
    "mdl_unit": "DetectionLimit_MeasureUnitB|detection limit unit",
    "mdl_type": "DetectionLimit_TypeB",
    "sample": "ActivityIdentifier|Activity_ActivityIdentifier|sys sample code|sample id"
    "|sample name|field sample id",
    "site": "MonitoringLocationIdentifier|Location_Identifier|sys loc code|sample point name"
    "|site id|site name|station|station id|location code|station name|location|tributary"
    "|outfall|outfall id",
    "date": "ActivityStartDate|Activity_StartDate|sample date|collection date|date sampled"
    "|start date|datetime|date time",
    "time": "ActivityStartTime/Time|Activity_StartTime|sample time|collection time",
    "medium": "ActivityMediaName|Activity_Media|sample matrix code|matrix code|matrix|media",
    "submedium": "ActivityMediaSubdivisionName|Activity_MediaSubdivision",
    "fraction": "ResultSampleFractionText|Result_SampleFraction|total or dissolved"
    "|total/dissolved|sample fraction|parameter filtered",
    "speciation": "MethodSpeciationName|Result_MethodSpeciation",
    "basis": "ResultWeightBasisText|Result_WeightBasis|weight basis",
    "statistic": "StatisticalBaseCode|Result_StatisticalBase",
    "particle_size": "ResultParticleSizeBasisText|Result_MeasureParticleSizeBasis",
    "taxon": "SubjectTaxonomicName|ResultBiological_Taxon",
    "tissue": "SampleTissueAnatomyName|ResultBiological_SampleTissueAnatomy",
    "qc_type": "qc code",
    "sample_type": "ActivityTypeCode|Activity_TypeCode|sample type code",
    "result_type": "result type code|analyte type",
    "status": "ResultStatusIdentifier|Result_MeasureStatusIdentifier",
    "reportable": "reportable result",
}
FIELDS = tuple(_HEADERS)
# What follows an analyte's name in the header of a column that belongs to it alone.
_SUFFIXES = {
    "qualifier": ("qualifier", "qual", "flag", "q"),
    "limit": ("reporting limit", "detection limit", "rl", "dl"),  # a bare "limit" may be a permit's
    "mdl": ("mdl",),
}

# A column that goes unread looks like a field if it holds a word of each of the field's sets.
_TELLTALES = {
    "fraction": [{"total", "unfiltered", "t", "tot"}, {"dissolved", "filtered", "d", "diss"}],
    "medium": [{"water", "surface water"}, {"sediment", "soil", "tissue", "groundwater"}],
    "sample_type": [{"lcs", "msd", "blank", "field blank", "method blank", "sur", "surrogate"}],
}
_STAND_INS = {"sample_type": ("qc_type", "result_type")}
_NON_DETECT_WORDS = {"<", "u", "uj", "nd", "bdl", "not detected", "non-detect"}
# So does a column of both yes and no, under such a header. The first that fits is taken.
_QUESTIONS = {
    "censored": r"\b(?:nd|bdl)\b|(?:non|not|un)[ -]?detect|censor|below|less than",
    "detected": r"detect",
    "fraction": r"filter|dissolved",
}


def _known(field: str) -> list[str]:
    return [field, *_HEADERS[field].split("|")]


def likely_headers(columns: Mapping[str, str]) -> list[str]:
    """Return names that tell the header row from a title above it."""
    usual = [name for field in ("analyte", "result", "unit", "date") for name in _known(field)]
    return [*usual, *filter(None, columns.values())]


def find_columns(table: Table, columns: Mapping[str, str]) -> dict[str, str]:
    """Return each field's header. `columns` names some outright; "" says that one is absent."""
    faults = Faults()
    fields = {key_of(field): field for field in FIELDS}
    named: dict[str, str] = {}
    for field, header in columns.items():
        with faults.catching():
            if key_of(field) not in fields:
                raise InputError(
                    table.name,
                    f"a column cannot be mapped to '{field}'.",
                    suggestion(field, FIELDS),
                )
            if header and not table.find(header):
                raise InputError(
                    table.name, f"there is no column '{header}'.", suggestion(header, table.headers)
                )
            named[fields[key_of(field)]] = header and table.header(header)
    faults.raise_any()
    found = {
        field: match
        for field in FIELDS
        if field not in named
        and (match := table.find(*_known(field)))
        and match not in named.values()
    }
    if table.find("sample point name") and table.find("qc type") and "sample_type" in found:
        found.setdefault("medium", found.pop("sample_type"))  # in EGAD, SD is sediment
    return {field: header for field, header in (found | named).items() if header}


def _own_columns(table: Table, header: str) -> dict[str, str]:
    """Return the headers, such as "Lead qualifier" and "Lead RL", that go with "Lead (ug/L)"."""
    analyte = split_unit(header)[0]
    return {
        field: match
        for field, words in _SUFFIXES.items()
        if (match := table.find(*(f"{analyte} {word}" for word in words)))
    }


def analyte_columns(table: Table, found: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """Return each header that names an analyte and its unit, with its own other columns."""
    taken = {header for field, header in found.items() if field != "result"}
    headers = [header for header in table.headers if header not in taken and split_unit(header)[1]]
    columns = {header: _own_columns(table, header) for header in headers}
    owned = {header for own in columns.values() for header in own.values()}
    return {header: own for header, own in columns.items() if header not in owned}


def overlooked(table: Table, found: Mapping[str, str], detected: Indices) -> Iterator[str]:
    """Yield a sentence for each column that was not read, but looks as if it should have been.

    `detected` has the positions of the rows that hold a result that was taken as detected.
    """
    sought = [f for f in _TELLTALES if found.keys().isdisjoint((f, *_STAND_INS.get(f, ())))]
    wide = {} if "analyte" in found else analyte_columns(table, found)
    read = {*found.values(), *wide, *(header for own in wide.values() for header in own.values())}
    for at, header in enumerate(table.headers):
        if header in read:
            continue
        texts = table.text(at, blanks=True)
        words = _words(texts)
        fields = [f for f in sought if all(words & telltales for telltales in _TELLTALES[f])]
        if words & _NON_DETECT_WORDS and _words(texts.iloc[detected]) & _NON_DETECT_WORDS:
            fields.append("qualifier")
        if not (wide or "unit" in found) and words and all(map(is_concentration, words)):
            fields.append("unit")
        if {True, False} <= set(map(read_answer, words)):
            asked = [f for f, pattern in _QUESTIONS.items() if re.search(pattern, key_of(header))]
            fields += [field for field in asked[:1] if field not in found]
        is_numbers = words and all(re.fullmatch(r"[<>]? ?[\d.,]+|nd", word) for word in words)
        if wide and is_numbers and not key_of(header).endswith(("year", "month")):
            yield f"column '{header}' has no unit in its header, so it was not read as an analyte."
            continue
        for field in fields:
            cure = f"map it: {_free_field(field, found)}={header}"
            if field == "qualifier" and len(wide) > 1:
                cure = f"head it like '{split_unit(next(iter(wide)))[0]} qualifier'"
            yield (
                f"column '{header}' looks like a {field} column, but was not read as one. "
                f"If it is, {cure}."
            )


def _words(texts: "pd.Series[str]") -> set[str]:
    return set(map(key_of, texts.unique()[:200])) - {""}


def _free_field(field: str, found: Mapping[str, str]) -> str:
    """Keep a second column of qualifiers from displacing the first."""
    return "validation" if field == "qualifier" and field in found else field

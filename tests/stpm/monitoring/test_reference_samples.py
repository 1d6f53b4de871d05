"""Counts in real samples files, against a rule written for each."""

import csv

import pytest

from stpm.monitoring import read_samples, summarize
from stpm.support.provenance import recording


def _rows(path):
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as stream:
            return list(csv.DictReader(stream))
    import python_calamine

    book = python_calamine.CalamineWorkbook.from_path(path)
    header, *rows = book.get_sheet_by_index(0).to_python()
    return [dict(zip(header, (str(cell).strip() for cell in row), strict=True)) for row in rows]


def _plain(row):
    return ["non-detect" if row["result"].startswith("<") else "detect"]


def _laboratory(row):
    # Every result flagged E in this file has a diluted run beside it.
    if row["QC_TYPE"] != "NA" or row["RESULT_TYPE_CODE"] != "TRG" or row["LAB_QUALIFIER"] == "E":
        return ["aside"]
    return ["non-detect" if row["LAB_QUALIFIER"] == "U" else "detect"]


def _legacy(row):
    if row["ActivityTypeCode"].startswith("Quality Control"):
        return ["aside"]
    return ["non-detect" if row["ResultDetectionConditionText"] else "detect"]


# Each file's rows, classed by a rule written for that file alone.
RULES = {
    "beal_lead.csv": _plain,
    "epa_manganese.csv": _plain,
    "illinois_phosphorus.csv": lambda row: ["detect"] * (len(row) - 1),
    "lab_edd_L1741401_m60.xls": _laboratory,
    "nsqdata.csv": lambda row: [
        {"<": "non-detect", "=": "detect"}[row["qual"]] if row["res"] else "aside"
    ],
    "wqp_legacy_resultphyschem.csv": _legacy,
    "wqx3_usgs_samples_results.csv": lambda row: [
        "detect" if row["Result_Measure"] else "non-detect"
    ],
}


def test_every_reference_file_has_a_count(reference):
    assert {path.name for path in (reference / "data/samples").iterdir()} == set(RULES)


@pytest.mark.parametrize("name", RULES)
def test_counts_in_reference_files(reference, name):
    path = reference / "data/samples" / name
    kinds = [kind for row in _rows(path) for kind in RULES[name](row)]
    samples = read_samples(path)
    assert samples.results["detected"].sum() == kinds.count("detect")
    assert (~samples.results["detected"]).sum() == kinds.count("non-detect")
    assert len(samples.set_aside) == kinds.count("aside")
    with recording():
        means = summarize(samples).query("method == 'zero'")
    assert means["results"].sum() == len(kinds) - kinds.count("aside")
    assert means["non_detects"].sum() == kinds.count("non-detect")

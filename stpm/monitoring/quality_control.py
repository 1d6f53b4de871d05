"""The rows of a samples file that are not field results: blanks, spikes, replicates, rejects."""

import re

import numpy as np
import pandas as pd

from stpm.monitoring.codes import read_answer
from stpm.monitoring.columns import Columns
from stpm.support.arrays import Mask
from stpm.support.tables import for_each, key_of
from stpm.support.tables.names import words_of

_QC_TYPE = re.compile(
    r"quality control.*|.*(?:blank|spike|surrogate|duplicate|replicate).*"
    r"|.*\b(?:qc|qa|dup|blk|standards?|(?:posi|nega)tive control|lab\w* control)\b.*"
    r"|(?:[aeflmrt]b|fd|fr|lr|msd?|sd|lcsd?|bsd?|bd|[cs]rm|surr?|sc|is|tic) ?\d?"
)
_ORDINARY_TYPE = re.compile(
    r"n|no|0|false|normal|regular|routine|original|primary|trg|smp|samp|(?:field )?sample|cs|reg"
)
# WQ and SQ are the matrix codes of EQuIS and EDF for blanks and standards. USGS's medium codes
# for quality control have Q as a third letter, as in OAQ and WSQ.
_QC_MEDIUM = re.compile(r"[wsgt]q|[wsbo][a-z]q|(?:blank|lab) ?(?:water|matrix)|.*quality control.*")
_QC_NAME = re.compile(
    r"blank(?:[ #-]*\d+)?|(?:lab|field) ?qa\b.*|.*\bqa sample|000non(?:pj|sw)|rinsate|di water"
    r"|.*\b(?:field|trip|travel|equipment|method|lab|laboratory|rinse|rinsate)[ -]?blank\b.*"
)
_QC_ANALYTE = re.compile(r".*\((?:surr(?:ogate)?|isodilanalogue)\).*|surrogate:.*")
_QC_UNIT = re.compile(r"(?:%|percent) ?rec(?:overy)?\.?")
_QC_SUFFIX = re.compile(r"(.*?)[ -]?(?:msd?|dup|fd|lr)\d?")
_PLAIN_QC_WORD = re.compile(r"(?<![a-z])(?:dup|duplicate|blk|lcsd?)(?![a-z])")
_MAYBE_QC_WORD = re.compile(r"(?<![a-z])(?:[efmt]b|msd?|fd|bsd?)(?![a-z4])")
_REJECTED = re.compile(r"(?:.* )?(?:rej|reject\w*|invalid\w*|unusable|do not use)(?: .*)?")


def is_quality_control(kind: str) -> bool:
    """Say whether a sample or result type is a blank, spike, duplicate, surrogate or the like."""
    return bool(_QC_TYPE.fullmatch(words_of(kind)) or _QC_TYPE.fullmatch(key_of(kind)))


def is_ordinary(kind: str) -> bool:
    """Say whether a sample or result type is one that plainly is not quality control."""
    return not kind or bool(_ORDINARY_TYPE.fullmatch(key_of(kind)))


def is_rejection(status: str) -> bool:
    return bool(_REJECTED.fullmatch(words_of(status)))


def may_name_quality_control(sample: str) -> bool:
    """Say whether a name has a code such as MB: a method blank, or else Mill Brook."""
    return any(each.search(key_of(sample)) for each in (_PLAIN_QC_WORD, _MAYBE_QC_WORD))


def quality_control(columns: Columns, *, by_name: bool) -> "pd.Series[str]":
    """Return the entry that marks each row as quality control, or "".

    `by_name` also goes by such sample names as "OUT-1-DUP", for a file that gives no types.
    """
    samples = set(map(key_of, columns.text("sample").unique()))

    def is_named_so(sample: str) -> bool:
        parent = _QC_SUFFIX.fullmatch(key := key_of(sample))
        return bool(_PLAIN_QC_WORD.search(key) or (parent and parent[1] and parent[1] in samples))

    tests = [
        (["qc_type"], lambda text: not is_ordinary(text)),
        (["sample_type", "result_type"], is_quality_control),
        (["replicate"], lambda text: text.isalpha() and read_answer(text)),
        (["medium", "submedium"], lambda text: _QC_MEDIUM.fullmatch(key_of(text))),
        (["sample", "site"], lambda text: _QC_NAME.fullmatch(key_of(text))),
        (["analyte"], lambda text: _QC_ANALYTE.fullmatch(key_of(text))),
        (["unit"], lambda text: _QC_UNIT.fullmatch(key_of(text))),
        (["sample"] if by_name else [], is_named_so),
    ]
    kind = columns.text()
    for names, test in tests:
        for texts in columns.texts(*names):
            kind = kind.mask(for_each(texts, test) & (kind == ""), texts)
    return kind


def rejected(columns: Columns) -> Mask:
    """Return the rows that a status rejects, or that are not to be reported."""

    def rejects(status: str) -> bool:
        codes = re.findall(r"\w+", key_of(status))
        return is_rejection(status) or any(re.fullmatch(columns.layout.rejected, c) for c in codes)

    rows = for_each(columns.text("reportable"), lambda text: read_answer(text) is False)
    for texts in columns.texts("status"):
        rows |= for_each(texts, rejects)
    return np.asarray(rows)


def replicate_ranks(columns: Columns) -> "pd.Series[int]":
    """Number the rows' replicates in order, so that a sample's first has the lowest number."""

    def order(label: str) -> tuple[bool, list[int], str]:
        numbers = [int(digits[:9]) for digits in re.findall(r"\d+", label)]
        return (is_quality_control(label), numbers, "" if is_ordinary(label) else key_of(label))

    ranks = np.zeros(len(columns.table), dtype=np.int64)
    for texts in columns.texts("replicate"):
        labels = sorted(texts.unique(), key=order)
        ranks = ranks * len(labels) + pd.Index(labels).get_indexer(pd.Index(texts))
    return pd.Series(ranks)

"""The keys of study.toml. `python -m manual` makes docs/reference/study.md from the docstrings.

Tables that hold other tables keep them as plain dicts, to be checked one by one, so that an error
in one does not hide those in the next.
"""

from tributaries.study.schema.concentrations import (
    ConcentrationSettings,
    DailySettings,
    MonthlySettings,
    Spread,
    WashoffSettings,
)
from tributaries.study.schema.criteria import CriterionSettings, CriterionTerms, StandardSettings
from tributaries.study.schema.discharges import (
    FlowFile,
    InflowSettings,
    LoadSettings,
    OverflowRecord,
    OverflowSettings,
    RangedLoad,
)
from tributaries.study.schema.files import (
    Name,
    RainFile,
    SeriesKeys,
    Source,
    Subtable,
    TableFile,
    TimeKeys,
    as_options,
)
from tributaries.study.schema.hydrology import HydrologyFile, SimpleEntry
from tributaries.study.schema.pollutants import PollutantSettings, RuleSettings, ScenarioSettings
from tributaries.study.schema.top_level import (
    CalibrationRecord,
    LandFile,
    StudyFile,
    UncertaintySettings,
)

__all__ = [
    "CalibrationRecord",
    "ConcentrationSettings",
    "CriterionSettings",
    "CriterionTerms",
    "DailySettings",
    "FlowFile",
    "HydrologyFile",
    "InflowSettings",
    "LandFile",
    "LoadSettings",
    "MonthlySettings",
    "Name",
    "OverflowRecord",
    "OverflowSettings",
    "PollutantSettings",
    "RainFile",
    "RangedLoad",
    "RuleSettings",
    "ScenarioSettings",
    "SeriesKeys",
    "SimpleEntry",
    "Source",
    "Spread",
    "StandardSettings",
    "StudyFile",
    "Subtable",
    "TableFile",
    "TimeKeys",
    "UncertaintySettings",
    "WashoffSettings",
    "as_options",
]

"""The application: study, plan and waterbody files, their runs and reports, and the command line.

`tributaries.plots` lists its own public names.
"""

from typing import TYPE_CHECKING

from stpm.support.lazy import exports

if TYPE_CHECKING:
    from tributaries.calibration.results import Calibration
    from tributaries.calibration.running import calibrate
    from tributaries.compare import Comparison, compare_flows
    from tributaries.monitoring.duration import DurationResults, run_duration
    from tributaries.plan.load import load_plan
    from tributaries.plan.running import Plan, PlanResults
    from tributaries.starter.writing import init_study
    from tributaries.study.load import load_study
    from tributaries.study.running import Results, Study
    from tributaries.waterbody.load import load_waterbody
    from tributaries.waterbody.running import Waterbody, WaterbodyResults
else:
    __getattr__ = exports(
        __name__,
        {
            "calibration.results": ["Calibration"],
            "calibration.running": ["calibrate"],
            "compare": ["Comparison", "compare_flows"],
            "monitoring.duration": ["DurationResults", "run_duration"],
            "plan.load": ["load_plan"],
            "plan.running": ["Plan", "PlanResults"],
            "starter.writing": ["init_study"],
            "study.load": ["load_study"],
            "study.running": ["Results", "Study"],
            "waterbody.load": ["load_waterbody"],
            "waterbody.running": ["Waterbody", "WaterbodyResults"],
        },
    )

__all__ = [
    "Calibration",
    "Comparison",
    "DurationResults",
    "Plan",
    "PlanResults",
    "Results",
    "Study",
    "Waterbody",
    "WaterbodyResults",
    "calibrate",
    "compare_flows",
    "init_study",
    "load_plan",
    "load_study",
    "load_waterbody",
    "run_duration",
]

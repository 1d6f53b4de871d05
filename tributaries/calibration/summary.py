"""What `stpm calibrate` prints."""

from tributaries.calibration.results import Calibration
from tributaries.study.gauge import STATISTICS, statistic_text
from tributaries.terminal import show_table


def show_calibration(calibration: Calibration) -> None:
    found = calibration.statistics
    met = calibration.criteria.groupby("period", sort=False)["met"]
    rows = [
        ["First day", *map(str, found["start"])],
        ["Last day", *map(str, found["end"])],
        *(
            [label, *(statistic_text(key, value) for value in found[key])]
            for key, label in STATISTICS.items()
        ),
        ["HSPEXP's criteria met", *(f"{each.sum()} of {each.count()}" for _, each in met)],
    ]
    show_table("Daily flow", ["Statistic", *found["period"].str.capitalize()], rows)

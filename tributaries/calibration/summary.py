"""What `stpm calibrate` prints."""

from tributaries.calibration.results import Calibration
from tributaries.study.gauge import statistic_rows
from tributaries.terminal import show_table


def show_calibration(calibration: Calibration) -> None:
    found = calibration.statistics
    met = calibration.criteria.groupby("period", sort=False)["met"]
    rows = [
        *([str(cell) for cell in row] for row in statistic_rows(found)),
        ["HSPEXP's criteria met", *(f"{each.sum()} of {each.count()}" for _, each in met)],
    ]
    show_table("Daily flow", ["Statistic", *found["period"].str.capitalize()], rows)

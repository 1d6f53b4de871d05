"""What the readers of HSPF's, HSP2's and SWMM's output files share."""

import numpy as np
from numpy.typing import NDArray

from hydrology_inputs.series import SECOND, Integers, Stamps, Step, first_misplaced, usual_step
from stpm.support.arrays import Array, Mask
from stpm.support.errors import InputError


def damaged(where: str, problem: str) -> InputError:
    return InputError(
        where,
        f"the file is damaged: {problem}.",
        "Copy it again from its source, or run the model again.",
    )


def truncated(where: str, problem: str) -> InputError:
    return InputError(
        where,
        f"the file is truncated: {problem}.",
        "Check that the model ran to its end, and that the file was copied whole.",
    )


def widened(stored: NDArray[np.floating]) -> Array:
    """Return stored values in double precision, with NaN for any that is not finite."""
    with np.errstate(invalid="ignore"):
        values = stored.astype(np.float64)
    values[~np.isfinite(values)] = np.nan
    return values


def hspf_stamps(fields: Integers) -> tuple[Stamps, Mask]:
    """Turn rows of year, month, day, hour and minute into times, and say which rows are real.

    Hour 24 is the midnight that closes the day.
    """
    in_range = (fields >= (1, 1, 1, 0, 0)) & (fields <= (9998, 12, 31, 24, 59))
    real: Mask = np.asarray(in_range.all(axis=1))
    year, month, day, hour, minute = np.where(real[:, None], fields, 1).T
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    minutes = 60 * hour + minute
    real &= (days.astype("M8[M]") == months) & (minutes <= 24 * 60)
    return days.astype("M8[s]") + 60 * minutes * SECOND, real


def printable(text: str) -> str:
    """Return a label from a file with its control characters and padding removed."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def checked_step(where: str, stamps: Stamps, stated: Step | None = None) -> Step:
    """Return the stated step, or else the usual one, refusing time stamps that do not keep it."""
    step = stated or usual_step(stamps)
    if step is None:
        raise InputError(
            where,
            "there is output for only one step, so its length is unknown.",
            "Run the model for longer, or save its output at a shorter step.",
        )
    if misplaced := first_misplaced(stamps, step):
        raise damaged(where, misplaced[1])
    return step

"""y = a x^b, fitted to logarithms: concentration on suspended solids, or load on flow."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stpm.monitoring.bounds import Bounds
from stpm.monitoring.intervals import around_log, exp, t_95
from stpm.support.arrays import Array, as_numbers, require_paired
from stpm.support.errors import InputError, require_number

FEWEST_PAIRS = 3
_STEEPEST = 15


@dataclass(frozen=True)
class Scatter:
    """What a fit knows of its own error."""

    count: int
    x_range: tuple[float, float]
    sigma: float
    """The standard deviation of the residuals, in natural logarithms."""
    covariance: Array
    """Of ln(coefficient), the exponent and sigma."""


@dataclass(frozen=True)
class PowerLaw:
    """A regression line on logarithms, y = coefficient x^exponent, which is the median of y.

    Parameters
    ----------
    coefficient, exponent
        The line, in the units of x and y that it was fitted to.
    r_squared
        The fraction of the variance of ln y that it explains.
    bias_factor
        The mean of y over its median, which corrects the retransformation bias.
    scatter
        The fit's errors, as `fit_power_law` sets them. A published equation has none, and so has no
        intervals.

    Examples
    --------
    Mandel and Nagel (2016, Table 2.9) get 49 ng/L of total PCBs at 60 mg/L of TSS, where PCB3+ is
    92% of the total:

    >>> from stpm.monitoring import TSS_EQUATIONS
    >>> round(TSS_EQUATIONS["dc-urban"].law.predict(60) / 0.92)
    49
    """

    coefficient: float
    exponent: float
    r_squared: float
    bias_factor: float = 1.0
    scatter: Scatter | None = None

    def predict(self, x: float, *, correct_bias: bool = True) -> float:
        """Predict y at one value of x.

        Parameters
        ----------
        x
            The predictor, above 0.
        correct_bias
            Multiply by `bias_factor` to get the mean of y. If False, get the median.

        Returns
        -------
        float
            The mean or median of y.
        """
        x = require_number(x, "prediction", "x", above=0)
        return self.coefficient * math.pow(x, self.exponent) * (self.bias_factor**correct_bias)

    def interval(self, x: float, *, correct_bias: bool = True) -> tuple[float, float] | None:
        """Return the 95% confidence interval of `predict`. Single samples scatter more widely.

        Parameters
        ----------
        x
            The predictor, above 0.
        correct_bias
            Multiply by `bias_factor` to get the mean of y. If False, get the median.

        Returns
        -------
        tuple of float or None
            The low and high ends, or None for a published equation.
        """
        value = self.predict(x, correct_bias=correct_bias)
        return self.interval_of(value, math.log(x), correct_bias=correct_bias)

    def interval_of(
        self, value: float, log_x: float, *, correct_bias: bool = True
    ) -> tuple[float, float] | None:
        """Return the interval of a sum of predictions, given their weighted mean of ln(x)."""
        if self.scatter is None:
            return None
        slopes = np.array([1, log_x, self.scatter.sigma * correct_bias])
        variance = max(float(slopes @ self.scatter.covariance @ slopes), 0)
        return around_log(value, math.sqrt(variance), self.scatter.count - 2)

    @property
    def exponent_interval(self) -> tuple[float, float] | None:
        """The exponent's 95% confidence interval, or None for a published equation."""
        if self.scatter is None:
            return None
        margin = t_95(self.scatter.count - 2) * math.sqrt(self.scatter.covariance[1, 1])
        return self.exponent - margin, self.exponent + margin


def fit_power_law(
    x: ArrayLike, low: ArrayLike, high: ArrayLike | None = None, *, where: str = "regression"
) -> PowerLaw:
    """Fit ln y = ln a + b ln x, such as a concentration against TSS or flow.

    Measured results are fitted by least squares, with Duan's (1983) smearing factor for the
    retransformation bias. With non-detects or over-range results the fit is by maximum likelihood,
    and the factor is exp(sigma^2 / 2). A sum that includes non-detects is taken at the middle of
    its bounds.

    Parameters
    ----------
    x
        The predictor for each result, above 0.
    low, high
        The bounds of each result. A measured value has equal bounds, "<0.2" is 0 to 0.2, and
        ">2419.6" is 2419.6 to infinity. Leave out `high` if all are measured.
    where
        What an error message calls the data.

    Returns
    -------
    PowerLaw
        The line, with `predict` and `interval`.

    Examples
    --------
    >>> from stpm.monitoring import fit_power_law
    >>> law = fit_power_law([1, 4, 16], [3, 6, 12])
    >>> round(law.coefficient, 2), round(law.exponent, 2), round(law.predict(100), 2)
    (3.0, 0.5, 30.0)
    """
    xs, results = as_numbers(x, where, "x"), Bounds.of(low, high)
    require_paired(where, x=xs, low=results.low)
    middle = results.substituted(0.5)
    results = Bounds(*(np.where(results.ranged, middle, y) for y in (results.low, results.high)))
    if not ((xs > 0) & np.isfinite(xs) & (results.high > 0)).all():
        raise InputError(
            where,
            "a value of zero or less has no logarithm.",
            "Write a non-detect with its limit, as in <0.2, or leave the sample out.",
        )
    measured = results.measured
    if measured.sum() < FEWEST_PAIRS or len(np.unique(xs[measured])) < 2:
        raise InputError(
            where,
            f"{measured.sum()} of {len(xs)} pairs are measured, and a line needs {FEWEST_PAIRS} "
            "that do not all have the same x value.",
            "Add samples, or use a mean.",
        )
    design = np.column_stack([np.ones(len(xs)), np.log(xs)])
    span = (float(xs.min()), float(xs.max()))
    if measured.all():
        return _least_squares(design, np.log(results.low), span, where)

    from stpm.monitoring.likelihood import fit_censored

    fit = fit_censored(design, *results.logarithms())
    if fit is None:
        raise InputError(where, "no line fits these results.", "Add samples, or use a mean.")
    explained = float(np.var(design @ fit.coefficients))
    _require_sane(float(fit.coefficients[1]), where)
    return PowerLaw(
        coefficient=math.exp(fit.coefficients[0]),
        exponent=float(fit.coefficients[1]),
        r_squared=explained / (explained + fit.sigma**2),
        bias_factor=exp(fit.sigma**2 / 2),
        scatter=Scatter(len(xs), span, fit.sigma, fit.covariance * len(xs) / (len(xs) - 2)),
    )


def _require_sane(exponent: float, where: str) -> None:
    if abs(exponent) > _STEEPEST:
        raise InputError(
            where,
            f"the line's exponent would be {exponent:,.0f}, which is not plausible.",
            "Sample over a wider range, or use a mean.",
        )


def _least_squares(design: Array, log_y: Array, span: tuple[float, float], where: str) -> PowerLaw:
    coefficients = np.linalg.lstsq(design, log_y)[0]
    _require_sane(float(coefficients[1]), where)
    residuals = log_y - design @ coefficients
    freedom = len(log_y) - 2
    variance = float(residuals @ residuals) / freedom
    covariance = np.diag([0, 0, variance / (2 * freedom)])
    covariance[:2, :2] = variance * np.linalg.inv(design.T @ design)
    return PowerLaw(
        coefficient=math.exp(coefficients[0]),
        exponent=float(coefficients[1]),
        r_squared=float(1 - residuals.var() / log_y.var()) if np.ptp(log_y) else math.nan,
        bias_factor=float(np.exp(residuals).mean()),
        scatter=Scatter(len(log_y), span, math.sqrt(variance), covariance),
    )

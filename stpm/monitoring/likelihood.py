"""Normal regression by maximum likelihood, where some values are known only by a bound."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from stpm.support.arrays import Array

_MOST_STEPS = 100


class NormalFit(NamedTuple):
    coefficients: Array
    sigma: float
    covariance: Array
    """Of the coefficients and then sigma, from the observed information."""


def fit_censored(design: Array, low: Array, high: Array) -> NormalFit | None:
    """Fit y = design @ coefficients + N(0, sigma); None where the likelihood has no maximum.

    A measured y has low == high. One below a limit has low = -inf, and one above has high = inf.
    The log-likelihood is concave in (coefficients / sigma, 1 / sigma) (Olsen 1978), so Newton's
    method finds its one maximum from any start.
    """
    side = np.isposinf(high).astype(float) - np.isneginf(low)
    y = np.where(side < 0, high, low)
    terms = np.column_stack([design, -y])
    start = np.linalg.lstsq(design, y)[0]
    spread = float(np.std(y - design @ start))
    if spread < 1e-9:
        return None
    point = np.append(start, 1) / spread
    for _ in range(_MOST_STEPS):
        height, gradient, information = _log_likelihood(point, terms, side)
        try:
            step = np.linalg.solve(information, gradient)
        except np.linalg.LinAlgError:
            return None
        if abs(gradient @ step) < 1e-16 * len(y):
            return _in_natural_terms(point, information)
        # Rounding error is allowed for, or the last steps would be halved forever.
        floor = height - 1e-12 * (1 + abs(height))
        while point[-1] + step[-1] <= 0 or _log_likelihood(point + step, terms, side)[0] < floor:
            step /= 2
        point = point + step
    return None


def _log_likelihood(point: Array, terms: Array, side: Array) -> tuple[float, Array, Array]:
    """Return the log-likelihood, its gradient and minus its Hessian."""
    z = terms @ point
    measured = side == 0
    count = int(measured.sum())
    log_tail = log_ndtr(side * z)
    hazard = np.exp(-(z**2) / 2 - math.log(2 * math.pi) / 2 - log_tail)
    height = np.where(measured, -(z**2) / 2, log_tail).sum() + count * math.log(point[-1])
    gradient = np.where(measured, -z, side * hazard) @ terms
    gradient[-1] += count / point[-1]
    information = (terms.T * np.where(measured, 1, hazard * (hazard + side * z))) @ terms
    information[-1, -1] += count / point[-1] ** 2
    return float(height), gradient, information


def _in_natural_terms(point: Array, information: Array) -> NormalFit:
    sigma = 1 / point[-1]
    jacobian = sigma * np.eye(len(point))
    jacobian[:, -1] = -np.append(point[:-1], 1) * sigma**2
    covariance = jacobian @ np.linalg.inv(information) @ jacobian.T
    return NormalFit(point[:-1] * sigma, float(sigma), covariance)

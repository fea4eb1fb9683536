"""95% confidence intervals for means and for shares."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

_Z = 1.959963984540054
# Student's t for 1 to 5 degrees of freedom, where the series below is too coarse.
_SMALL_T = (12.7062047, 4.3026527, 3.1824463, 2.7764451, 2.5705818)
# Fisher's series for t in powers of 1 / degrees.
_T_SERIES = (
    _Z,
    (_Z**3 + _Z) / 4,
    (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
    (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
    (79 * _Z**9 + 776 * _Z**7 + 1482 * _Z**5 - 1920 * _Z**3 - 945 * _Z) / 92160,
)


class Estimate(NamedTuple):
    """A mean and its interval. One observation gives no interval: both ends are then NaN."""

    mean: float
    low: float
    high: float

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.mean * factor, self.low * factor, self.high * factor)

    def within(self, least: float, most: float) -> "Estimate":
        """Cut the interval to the values that are possible."""
        return Estimate(self.mean, max(self.low, least), min(self.high, most))  # NaN stays.

    def text(self, digits: int = 3) -> str:
        """The mean and the wider half of the interval, as "3.248 +- 0.009"."""
        if math.isnan(self.low):
            return f"{self.mean:.{digits}f}"
        margin = max(self.high - self.mean, self.mean - self.low)
        return f"{self.mean:.{digits}f} +- {margin:.{digits}f}"


def _student_t(degrees: int) -> float:
    if degrees <= len(_SMALL_T):
        return _SMALL_T[degrees - 1]
    return math.fsum(term / degrees**power for power, term in enumerate(_T_SERIES))


def _around(mean: float, variance: float, count: int) -> Estimate:
    margin = _student_t(count - 1) * math.sqrt(variance / count)
    return Estimate(mean, mean - margin, mean + margin)


def mean_of_samples(samples: Sequence[float]) -> Estimate:
    """Student's interval for the mean of independent samples."""
    if len(samples) == 1:
        return Estimate(samples[0], math.nan, math.nan)
    return _around(statistics.fmean(samples), statistics.variance(samples), len(samples))


def mean_of_sums(count: int, total: int, squares: int) -> Estimate:
    """The same from integer sums, which add up to the same bits in any order."""
    if count == 1:
        return Estimate(float(total), math.nan, math.nan)
    return _around(total / count, (count * squares - total**2) / (count * (count - 1)), count)


def share(hits: float, count: int) -> Estimate:
    """Wilson's interval, which keeps a width when there are no hits or no misses."""
    weight = count + _Z**2
    centre = (hits + _Z**2 / 2) / weight
    margin = _Z * math.sqrt(hits * (count - hits) / count + _Z**2 / 4) / weight
    low = centre - margin if hits > 0 else 0.0
    high = centre + margin if hits < count else 1.0
    return Estimate(hits / count, low, high)


def share_of_trials(hits: int, count: int) -> Estimate:
    """Wilson's with half a hit added each way. Without it, a rare event is covered 84% of times."""
    low, high = share(max(hits - 0.5, 0), count).low, share(min(hits + 0.5, count), count).high
    return Estimate(hits / count, low, high)


def mean_of_counts(count: int, total: int, squares: int) -> Estimate:
    """Student's interval for whole numbers, widened for the rare values that a sample can miss.

    If the true mean lies d further out, a share d of the trials are one step off, and that adds
    about d to the variance. As in Wilson's interval, each end is judged by its own variance.
    """
    mean, _, high = mean_of_sums(count, total, squares)
    unseen = _Z**2 / (2 * count)
    margin = unseen + math.hypot(unseen, high - mean) + 0.5 / count
    return Estimate(mean, mean - margin, mean + margin)

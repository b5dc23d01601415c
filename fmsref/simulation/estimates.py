"""From the replications' values to an estimate with its interval."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from fmsref.arithmetic.enclosure import Enclosure
from fmsref.arithmetic.inputs import Number, inner_probability, rational, shown
from fmsref.arithmetic.records import Record
from fmsref.errors import ModelError


@dataclass(frozen=True)
class Estimate(Record):
    """A mean over replications with Student's confidence interval. It is not a guarantee.

    `x in estimate` says whether the interval holds a number or an Enclosure, and `float(estimate)` is the mean.
    """

    mean: float
    lower: float
    upper: float
    confidence: float
    seed: int
    samples: tuple[float, ...]
    """The value of each replication."""

    def __contains__(self, item: object) -> bool:
        value = item if isinstance(item, Enclosure | float) else rational(item, "the value sought")
        return self.lower <= value <= self.upper

    def __float__(self) -> float:
        return self.mean


def confidence_level(confidence: Number) -> float:
    level = float(inner_probability(confidence, "confidence"))
    if not 1e-12 < level < 1 - 1e-12:
        raise ModelError(f"confidence is {shown(confidence)}; no simulation supports a level within 1e-12 of 0 or 1")
    return level


def student_quantile(confidence: float, samples: int) -> float:
    from scipy.special import stdtrit

    return -float(stdtrit(samples - 1, (1 - confidence) / 2))


def half_width(samples: Sequence[float], confidence: float) -> float:
    return student_quantile(confidence, len(samples)) * statistics.stdev(samples) / math.sqrt(len(samples))


def estimate(samples: Sequence[float], confidence: float, seed: int) -> Estimate:
    mean, half = statistics.fmean(samples), half_width(samples, confidence)
    return Estimate(mean, mean - half, mean + half, confidence, seed, tuple(samples))


def is_rare(samples: Sequence[float]) -> bool:
    """Whether so many replications saw nothing that their values are too skewed for Student's interval."""
    return 4 * sum(not value for value in samples) >= len(samples)


def rare_estimate(samples: Sequence[float], confidence: float, seed: int, burst: float) -> Estimate:
    """Student's interval, with its top raised to a Poisson limit on the number of bursts.

    `burst` is about what one burst adds to a replication's value.
    """
    from scipy.special import gammainccinv

    plain, seen = estimate(samples, confidence, seed), sum(map(bool, samples))
    size = 2 * max(burst, sum(samples) / max(seen, 1))  # doubled, since the bursts vary in size too
    most = float(gammainccinv(seen + 1, (1 - confidence) / 2)) * size / len(samples)
    return Estimate(plain.mean, max(plain.lower, 0), max(plain.upper, most), confidence, seed, plain.samples)

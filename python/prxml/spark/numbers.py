"""Sums and maxima of independent numbers. A minimum is the maximum of the negated values.

A number is the list of its values, each with a probability and a lower bound on that. Both operations only add and
multiply these, so lower bounds give lower bounds. What they leave unaccounted for, through sampling or because rare values
were dropped, could belong to any value, and adding it gives an upper bound.

With {1: 0.5, 2: 0.5} and {1: 0.9}, whose other 0.1 is unknown, the sum is {2: 0.45, 3: 0.45}, each at most 0.55.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy
from numpy.typing import NDArray

from .._tables import Json

Floats = NDArray[numpy.float64]

SCHEMA = (
    "expected double, variance double, stddev double, min double, max double, undefined double, median double, "
    "interval90 array<double>, distribution array<struct<value double, probability double, low double, high double>>, "
    "exact boolean, estimated array<string>, low double, high double, undefined_bounds array<double>"
)
# The values that are taken from a shard. Past the other two, a convolution keeps the likeliest values of each side.
MOST_VALUES = 100_000
_MOST_PRODUCTS_ON_A_GRID = 10**10
_MOST_VALUES_OFF_A_GRID = 2_000
# As in one database: values so much less likely than the likeliest are dropped, and so much may be missing from an exact list.
_NEGLIGIBLE = 1e-16
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Bounded:
    """A probability or a mean, with bounds that equal it if it is exact."""

    value: float
    low: float
    high: float
    exact: bool = True
    is_possible: bool = True
    """The value may be above 0 though it has underflowed."""

    @staticmethod
    def of(chance: Json) -> Bounded:
        value = chance["probability"]
        return Bounded(value, chance.get("low", value), chance.get("high", value), "exact" not in chance, value > 0)

    def combined(self, other: Bounded, rising: Callable[[float, float], float]) -> Bounded:
        """By a function that never falls when an argument rises."""
        bounds = rising(self.low, other.low), rising(self.high, other.high)
        is_possible = rising(self.is_possible, other.is_possible) > 0
        return Bounded(rising(self.value, other.value), *bounds, self.exact and other.exact, is_possible)

    def __add__(self, other: Bounded) -> Bounded:
        return self.combined(other, lambda one, other: one + other)

    def __mul__(self, other: Bounded) -> Bounded:
        return self.combined(other, lambda one, other: one * other)


@dataclass(frozen=True)
class Part:
    """The number of some shards."""

    values: Floats
    """Ascending."""
    masses: Floats
    """Two rows: the probabilities, and their lower bounds."""
    defined: Bounded
    neutral: Bounded
    """For a maximum, that there is nothing to take it of."""
    extremes: tuple[float, float] | None
    """None if it is never defined."""
    moments: tuple[Bounded, float] | None
    """The mean and the variance, unless they must be read from the values."""
    estimated: frozenset[str]

    @staticmethod
    def of(number: Json, neutral: Json | None, sign: int) -> Part:
        listed = sorted((sign * it["value"], it["probability"], it.get("low", it["probability"])) for it in number["distribution"])
        table = numpy.array(listed, dtype=float).reshape(-1, 3).T
        least, most = number.get("undefined_bounds", [number["undefined"]] * 2)
        estimated, extremes, moments = frozenset(number.get("estimated", [])), None, None
        defined = Bounded(1 - number["undefined"], 1 - most, 1 - least, "undefined" not in estimated)
        if (mean := number["expected"]) is not None:
            extremes = (number["min"], number["max"]) if sign > 0 else (-number["max"], -number["min"])
            bounds = (number.get("low", -math.inf), number.get("high", math.inf)) if "expected" in estimated else (mean, mean)
            moments = None if neutral else (Bounded(mean, *bounds, "expected" not in estimated), number["variance"])
            if (total := float(table[1].sum())) and not estimated and abs(total - defined.value) < 1e-12:
                # 1 minus `undefined` has lost the digits of a tiny probability.
                defined = Bounded(total, total, total)
        return Part(table[0], table[1:], defined, Bounded.of(neutral or {"probability": 0.0}), extremes, moments, estimated)


def added(one: Part, other: Part) -> Part:
    values, masses = _convolved(one, other)
    kept = masses[0] > _NEGLIGIBLE * masses[0].max(initial=0)
    extremes = one.extremes and other.extremes and (one.extremes[0] + other.extremes[0], one.extremes[1] + other.extremes[1])
    moments = one.moments and other.moments and (one.moments[0] + other.moments[0], one.moments[1] + other.moments[1])
    return Part(values[kept], masses[:, kept], one.defined * other.defined, one.neutral, extremes, moments, one.estimated | other.estimated)


def _convolved(one: Part, other: Part) -> tuple[Floats, Floats]:
    if not (one.values.size and other.values.size):
        return numpy.empty(0), numpy.empty((2, 0))
    for scale in (10**digits for digits in range(7)):
        scaled = [part.values * scale for part in (one, other)]
        if all(abs(it).max() < 1e13 and (abs(it - it.round()) <= 1e-14 * abs(it)).all() for it in scaled):
            whole = [it.round().astype(numpy.int64) for it in scaled]
            step = int(numpy.gcd.reduce(numpy.concatenate([it - it[0] for it in whole]))) or 1
            places = [(it - it[0]) // step for it in whole]
            lengths = [int(it[-1]) + 1 for it in places]
            if math.prod(lengths) > _MOST_PRODUCTS_ON_A_GRID or max(lengths) > 100 * (one.values.size + other.values.size):
                break
            masses = [numpy.convolve(numpy.bincount(places[0], one.masses[at]), numpy.bincount(places[1], other.masses[at])) for at in (0, 1)]
            return (whole[0][0] + whole[1][0] + step * numpy.arange(len(masses[0]))) / scale, numpy.array(masses)
    first, second = (numpy.argsort(-part.masses[0], kind="stable")[:_MOST_VALUES_OFF_A_GRID] for part in (one, other))
    sums = numpy.add.outer(one.values[first], other.values[second]).ravel()
    order = numpy.argsort(sums, kind="stable")
    products = (one.masses[:, first, None] * other.masses[:, None, second]).reshape(2, -1)[:, order]
    # Sums that differ only by rounding, such as 0.1 + 0.2 and 0.3, are one value.
    noise = 1e-14 * numpy.add.outer(abs(one.values[first]), abs(other.values[second])).ravel()[order]
    starts = numpy.flatnonzero(numpy.diff(sums[order], prepend=-math.inf) > noise)
    return sums[order][starts], numpy.add.reduceat(products, starts, axis=1)


def greater(one: Part, other: Part) -> Part:
    """A value is the maximum if one has it and the other has no more, or if the other has it and the first has less."""
    values = numpy.union1d(one.values, other.values)
    (first, below_first), (second, below_second) = (_spread(part, values) for part in (one, other))
    masses = first * (below_second + second) + below_first * second
    ranges = [part.extremes for part, rest in ((one, other), (other, one)) if part.extremes and rest.neutral.is_possible]
    if one.extremes and other.extremes:
        ranges.append((max(one.extremes[0], other.extremes[0]), max(one.extremes[1], other.extremes[1])))
    extremes = (min(least for least, _ in ranges), max(most for _, most in ranges)) if ranges else None
    defined = one.defined * (other.defined + other.neutral) + one.neutral * other.defined
    unsure = {"undefined", "extremes", "distribution"} if not defined.exact else set()
    kept = masses[0] > _NEGLIGIBLE * masses[0].max(initial=0)
    return Part(values[kept], masses[:, kept], defined, one.neutral * other.neutral, extremes, None, one.estimated | other.estimated | unsure)


def _spread(part: Part, values: Floats) -> tuple[Floats, Floats]:
    """The masses at each of the values, and below it."""
    masses = numpy.zeros((2, len(values) + 1))
    masses[:, 0] = part.neutral.value, part.neutral.low
    masses[:, 1 + numpy.searchsorted(values, part.values)] = part.masses
    return masses[:, 1:], masses.cumsum(axis=1)[:, :-1]


def summary(part: Part, sign: int, top: int) -> tuple[Any, ...]:
    """A row of `SCHEMA`."""
    if sign < 0:
        extremes = part.extremes and (-part.extremes[1], -part.extremes[0])
        part = replace(part, values=0.0 - part.values[::-1], masses=part.masses[:, ::-1], extremes=extremes)
    (masses, lows), defined, estimated = part.masses, part.defined, set(part.estimated)
    unaccounted = max(0.0, min(1.0, defined.high) - lows.sum())
    if part.extremes and unaccounted > _TOLERANCE * defined.high:
        estimated.add("distribution")
    is_listed = "distribution" not in estimated
    # Rounding noise does not break ties.
    likeliest = numpy.argsort(-numpy.log(masses).round(12), kind="stable")[:top]
    rows = zip(part.values[likeliest], masses[likeliest], lows[likeliest], strict=True)
    distribution = [(float(value), float(mass), float(low), float(mass if is_listed else min(1, low + unaccounted))) for value, mass, low in rows]

    median, interval90 = None, None
    # Quantiles of a list that misses much would say nothing.
    if masses.size and masses.sum() > 0.99 * defined.value:
        shares = (numpy.array([0.5, 0.05, 0.95]) - 1e-12) * masses.sum()
        median, *interval90 = part.values[numpy.searchsorted(masses.cumsum(), shares)].tolist()
    moments = part.extremes and (part.moments or _moments(part, is_listed))
    if part.extremes and not part.moments:
        estimated = estimated - {"expected", "variance"} if is_listed else estimated | {"expected", "variance"}
    statistics = (moments[0].value, moments[1], math.sqrt(moments[1])) if moments else (None, None, None)
    bounds = [end if math.isfinite(end) else None for end in (moments[0].low, moments[0].high)] if moments and estimated else [None, None]
    undefined = 1.0 if part.extremes is None and defined.exact else 0.0 if defined.value > 1 - 1e-13 else 1 - defined.value
    undefined_bounds = None if defined.exact else [max(0.0, 1 - defined.high), 1 - defined.low]
    extremes_or_none = part.extremes or (None, None)
    return *statistics, *extremes_or_none, undefined, median, interval90, distribution, not estimated, sorted(estimated), *bounds, undefined_bounds


def _moments(part: Part, is_listed: bool) -> tuple[Bounded, float] | None:
    masses, lows = part.masses
    if not (masses.size and part.extremes):
        return None
    mean = float(numpy.average(part.values, weights=masses))
    bounds = [mean, mean] if is_listed else [-math.inf, math.inf]
    if not is_listed and "extremes" not in part.estimated:
        shares = lows / part.defined.high
        bounds = [float(shares @ part.values + (1 - shares.sum()) * end) for end in part.extremes]
    return Bounded(mean, bounds[0], bounds[1], is_listed), float(numpy.average((part.values - mean) ** 2, weights=masses))

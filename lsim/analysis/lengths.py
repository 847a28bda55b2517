"""What LFR computes: length frequencies, and their gap from field data."""

import math
from typing import Any

import numpy as np

from lsim.errors import InputError
from lsim.model import growth
from lsim.model.labelled import Labelled, Table
from lsim.model.record import Array
from lsim.model.results import Output

_MOST_BINS = 10_000


def length_frequency(
    length: Output,
    year: int,
    kind: str = "population",
    bin_width: float | None = None,
    observed: tuple[Array, Array] | None = None,
    mid_season: bool = False,
    **ranges: tuple[int, int],
) -> Table:
    """The `number` and `percent` of the "population" or "landings" from `length` up to `upper`.

    `ranges` are (first, last) of age, season, area, sex and gear. `observed` is field lengths and
    how many fish had each; it adds `observed_percent` and `gap`, the simulated cumulative percent
    less the observed at the top of the bin. Lengths are at the season's start, or `mid_season`.
    """
    length.require_kind("length")
    numbers = length.in_year(kind, year)
    wanted = _labels(ranges)
    sizes = length.in_year("length", year)
    if mid_season:
        sizes = Labelled(sizes.values * growth.to_mid_season(length.run.biology), sizes.axes)
    sizes = sizes.select(**{axis: labels for axis, labels in wanted.items() if axis in sizes.axes})
    fish = numbers.select(**wanted).sum_by(*sizes.axes).values
    if not fish.any():
        raise InputError(f"there are no fish in this selection of the {kind} of {year}")
    samples = [(sizes.values[fish > 0], fish[fish > 0]), *([observed] if observed else [])]
    if not samples[-1][1].sum() > 0:
        raise InputError("expected at least one observed fish; found none")
    longest = max(float(lengths.max()) for lengths, _ in samples)
    width = usual_bin_width(length, year) if bin_width is None else bin_width
    if not width > 0 or longest / width >= _MOST_BINS:
        raise InputError(
            f"expected a bin width that gives 1 to {_MOST_BINS:,} bins up to {longest:g}; found "
            f"{width:g}"
        )

    def bins(lengths: Any) -> Any:
        return np.floor(lengths / width + 1e-9).astype(int)  # 0.3 / 0.1 belongs in bin 3

    count = int(bins(np.array(longest))) + 1
    counts = [np.bincount(bins(lengths), weights, count) for lengths, weights in samples]
    edges = (np.arange(count + 1) * width).round(12)
    percents = [100 * values / values.sum() for values in counts]
    table = {"length": edges[:-1], "upper": edges[1:], "number": counts[0], "percent": percents[0]}
    if observed:
        table |= {"observed_percent": percents[1], "gap": np.cumsum(percents[0] - percents[1])}
    return table


def _labels(ranges: dict[str, tuple[int, int]]) -> dict[str, range]:
    return {axis: range(first, last + 1) for axis, (first, last) in ranges.items()}


def largest_gap(frequency: Table) -> tuple[float, float]:
    """The gap of greatest size, in percentage points, and the length at which it is."""
    position = np.abs(frequency["gap"]).argmax()
    return float(frequency["gap"][position]), float(frequency["upper"][position])


def usual_bin_width(length: Output, year: int) -> float:
    """1, 2 or 5 times a power of ten, for 25 to 60 bins."""
    return round_up(float(length.in_year("length", year).values.max()) / 60)


def round_up(value: float) -> float:
    """The next of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value)


def growth_in_season(length: Output, year: int, **ranges: tuple[int, int]) -> float:
    """How much longer the selected landings would be at their season's end, as a mean fraction."""
    bounds = growth.boundary_lengths(length.run.biology)
    landed = (
        length.in_year("landings", year).select(**_labels(ranges)).sum_by("sex", "age", "season")
    )
    sex, age, season = landed.axes.values()
    gain = (bounds[..., 1:] / bounds[..., :-1] - 1)[np.ix_(sex - 1, age, season - 1)]
    return float(np.average(gain, weights=landed.values))

"""A scenario against the baseline, replicate by replicate."""

from collections.abc import Mapping

import numpy as np

from lsim.model.labelled import Table, from_rows
from lsim.model.record import Array
from lsim.study.definition import Study
from lsim.study.measures import STATISTICS, Measure, ratio, statistics

SHORT_TERM, LONG_TERM = "first_5_years", "last_10_years"
PERIODS = {SHORT_TERM: slice(5), LONG_TERM: slice(-10, None)}
COLUMNS = (
    "measure",
    "period",
    "baseline_p50",
    "value_p50",
    *(f"change_{statistic}" for statistic in STATISTICS),
    "p_increase",
)
INFLUENCE = ("uncertain", "answer", "low_to_high")
_SAME = 1e-9  # a relative difference that is only rounding

# By measure and period, each as [replicate] or [replicate, gear].
Levels = dict[tuple[str, str], Array]


def levels(measures: Mapping[str, Measure]) -> Levels:
    return {
        (name, period): measure.over(years)
        for name, measure in measures.items()
        for period, years in PERIODS.items()
    }


def percent_change(own: Array, base: Array) -> Array:
    """NaN for a rise from nothing."""
    return np.where(np.abs(own - base) <= _SAME * base, 0, 100 * ratio(own - base, base))


def changes(own: Levels, baseline: Levels) -> Table:
    """A row for each measure and period, and for each gear if the levels are by gear."""
    values, base = (np.stack([each[key] for key in own], axis=1) for each in (own, baseline))
    gears = values.shape[2] if values.ndim == 3 else 1
    pairs = ~np.isnan(values + base)
    rises = ratio((values > base * (1 + _SAME)).sum(axis=0), pairs.sum(axis=0))
    columns = [
        [name for name, _ in own for _ in range(gears)],
        [period for _, period in own for _ in range(gears)],
        *(statistics("", each)["_p50"] for each in (base, values)),
        *statistics("", percent_change(values, base)).values(),
        rises.ravel(),
    ]
    labels = {"gear": list(range(1, gears + 1)) * len(own)} if values.ndim == 3 else {}
    return {**labels, **dict(zip(COLUMNS, columns, strict=True))}


def influence(study: Study, own: Levels, baseline: Levels) -> Table:
    """How far each long-term answer moves as each uncertain value goes from low to high.

    The answers are regressed on all the values at once, so that chance likenesses between the
    draws do not count.
    """
    keys, sets = study.doubtful, study.parameter_sets
    if not keys or len(sets) < 3 * (len(keys) + 1):
        return from_rows(INFLUENCE, [])
    spans = [study.uncertain[key][2] - study.uncertain[key][0] for key in keys]
    drawn = np.array([[values[key] for key in keys] for _, values in sets]) / spans
    design = np.column_stack([drawn, np.ones(len(sets))]).repeat([len(s) for s, _ in sets], axis=0)
    answers = {
        f"{name}_change": percent_change(own[name, LONG_TERM], baseline[name, LONG_TERM])
        for name in ("harvested", "ssb")
    }
    rows = []
    for answer, values in {**answers, "ssr": own["ssr", LONG_TERM]}.items():
        slopes = np.full(len(keys), np.nan)
        if np.isfinite(values).all():  # a change from next to nothing must not swamp the rest
            low, high = np.percentile(values, [5, 95])
            tamed = values.clip(2 * low - high, 2 * high - low)
            slopes = np.linalg.lstsq(design, tamed)[0][:-1]
        rows += [(key, answer, slope) for key, slope in zip(keys, slopes.tolist(), strict=True)]
    return from_rows(INFLUENCE, rows)

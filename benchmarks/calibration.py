"""lsim calibrate: whether its intervals can be trusted, and how its time grows with the years."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import lsim
from benchmarks.measure import Row, best_times, run
from lsim import methods
from lsim.calibration.fitting import fit
from lsim.calibration.observations import Calibration, Composition, Index, Landings, Sampler
from lsim.errors import InputError
from lsim.model.problem import Problem, YearClasses
from lsim.model.record import Array

_TRIALS, _SIGMA, _CV, _AGED = 200, 0.4, 0.2, 150


def synthetic(years: int, seed: int) -> tuple[Problem, Calibration, Array]:
    """A problem with the wrong scale and F, noisy data from the right one, and its SSB."""
    random = np.random.default_rng(seed)
    life = {"linf": 600, "k": 0.25, "max_age": 8, "m": 0.3, "f": 0.3, "seasons": 1, "platoons": 1}
    start = methods.new_problem(None, "Synthetic", **life).problem.through_year(2000 + years)
    start = start.with_biology(recruitment_option=2)
    classes = random.lognormal(-(_SIGMA**2) / 2, _SIGMA, years)
    rates = 0.3 + 0.2 * np.sin(np.arange(years) / 3)
    truth = start.but(
        year_classes=YearClasses(
            2001, classes, np.ones(years), preload=random.lognormal(0, _SIGMA / 2)
        ),
        management=tuple(r.but(base_f=f) for r, f in zip(start.management, rates, strict=True)),
    )
    result, labels = lsim.simulate(truth), 2001 + np.arange(years)
    ages = result.catch["number"].sum_by("year", "age").values[:, 2:]
    counts = random.multinomial(_AGED, ages / ages.sum(axis=1, keepdims=True)).astype(float)
    fish = result.stock["number"].sum_by("year", "age").values[:, 1:].sum(axis=1)
    seen = fish * random.lognormal(0, np.sqrt(np.log1p(_CV**2)), years)
    survey = Sampler("survey", at_age=(0, 1), season=1)
    data = Calibration(
        ("scale", "year_classes"),
        Landings(labels, np.zeros(years, dtype=np.int64), result.summary["catch"].values, False),
        (Index("index", survey, labels, seen, np.full(years, _CV), True),),
        (Composition("ages", Sampler("gear 1", 1), labels, np.arange(2.0, 10), counts, True),),
        _SIGMA,
    )
    return start.with_biology(recruit_scale=3e4), data, result.summary["ssb"].values


def covers(seed: int) -> tuple[bool, bool]:
    problem, data, ssb = synthetic(12, seed)
    try:
        found = fit(problem, data)
    except InputError:  # a failed fit covers nothing
        return False, False
    return (
        found.parameters["p05"][0] <= 1e4 <= found.parameters["p95"][0],
        found.trajectory["ssb_p05"][-1] <= ssb[-1] <= found.trajectory["ssb_p95"][-1],
    )


def rows(folder: Path) -> Iterator[Row]:
    covered = np.array([covers(seed) for seed in range(_TRIALS)])
    for name, share in zip(("the scale", "the last SSB"), covered.mean(axis=0), strict=True):
        yield Row(f"90% intervals that cover {name}", 100 * share, "%", low=80, high=97)

    def fits(years: int) -> Callable[[], object]:
        problem, data, _ = synthetic(years, 1)
        return lambda: fit(problem, data)

    short, long, numpy = best_times(
        fits(30), fits(300), lambda: run([sys.executable, "-c", "import numpy"], folder), rounds=2
    )
    detail = f"{long:.1f} s; {long / short:.0f} times as long as 30 years"
    yield Row("300 years, against importing numpy", long / numpy, "x", high=100, detail=detail)

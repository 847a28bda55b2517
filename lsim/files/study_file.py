"""study.toml."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from lsim.errors import InputError
from lsim.files.names import Name, find_input
from lsim.files.suite.problem import find_sources, read_problem
from lsim.files.suite.s0 import read_s0
from lsim.files.text import plain
from lsim.files.toml import Settings
from lsim.model import limits
from lsim.model.problem import Problem
from lsim.study import scenario_keys
from lsim.study.definition import BASELINE, NUMBERS, RECRUITMENTS, Scenario, Study, name_from

_FILES = {"bio": "bio.dat", "yoy": "yoy.dat", "manage": "manage.dat", "creel": None, "incon": None}
_SIMPLE: dict[str, tuple[Any, ...]] = {**NUMBERS, "as_1988": (bool,), "title": (str,)}
_OTHERS = (
    "s0",
    "s0_years",
    "first_year",
    "last_year",
    "recruitment",
    "quota_closure",
    "vary",
    "scenario",
)
_MOST_SCENARIOS = 20_000


def load_study(name: Name) -> Study:
    """Read a study file, and the problem that it names."""
    settings = Settings(find_input(name, suffix=".toml"))
    _refuse_misplaced_rules(settings)
    settings.require_known([*_FILES, *_SIMPLE, *_OTHERS])
    folder = settings.path.parent
    named: dict[str, Any] = {key: settings.get(key, str) or usual for key, usual in _FILES.items()}
    sources = find_sources(folder, **named)
    problem = read_problem(sources)
    files = {"study": settings.path, **{key: path for key, path in vars(sources).items() if path}}
    if s0 := settings.get("s0", str):
        files["s0"] = find_input(s0, folder)

    latest = problem.first_year + limits.MOST_YEARS - 1
    first_year = settings.get("first_year", int, problem.first_year, latest)
    last_year = settings.get("last_year", int, first_year or 0, latest)
    if first_year is None or last_year is None:
        raise InputError(
            f"{settings.path}: expected a first_year and a last_year for the projection"
        )
    options = {key: settings.get(key, *kind) for key, kind in _SIMPLE.items()}
    options["recruitment"] = settings.choice("recruitment", RECRUITMENTS)
    options["quota_closure"] = settings.choice("quota_closure", scenario_keys.CLOSURES)
    study = Study(
        problem,
        _scenarios(settings, problem),
        first_year,
        last_year,
        s0_years=_s0_years(settings),
        survivals=read_s0(files["s0"]) if s0 else None,
        files={key: str(path) for key, path in files.items()},
        **{key: value for key, value in options.items() if value is not None},
    )
    # One scenario's replicates are held together, in a few copies, to find their percentiles.
    columns = 8 + problem.biology.max_gears + 2 * max(len(r.quotas) + 2 for r in problem.management)
    needed = 24 * study.replicates * (last_year - first_year + 1) * columns
    if needed > limits.MOST_RUN_BYTES and study.recruitment != "mean":
        settings.fail(
            "replicates",
            f"expected replicates x years that fit in {limits.MOST_RUN_BYTES / 1e9:g} GB; "
            f"found that they need about {needed / 1e9:.1f} GB",
        )
    return study


def _refuse_misplaced_rules(settings: Settings) -> None:
    for key in settings.values.keys() - {"quota_closure"}:
        try:
            scenario_keys.lever(key)
        except InputError:
            continue
        settings.fail(key, f"{key} is a rule, so it belongs under [vary] or a [[scenario]]")


def _s0_years(settings: Settings) -> tuple[int, int] | None:
    years = settings.get("s0_years", list)
    if years is not None and not (
        len(years) == 2 and all(type(y) is int for y in years) and years[0] <= years[1]
    ):
        settings.fail("s0_years", f"s0_years: expected [first, last]; found {years}")
    return (years[0], years[1]) if years else None


def _scenarios(settings: Settings, problem: Problem) -> tuple[Scenario, ...]:
    def check(key: str, value: Any, *table: Any) -> None:
        if key in (*_FILES, *_SIMPLE, *_OTHERS) and key != "quota_closure":
            settings.fail(
                key,
                f"{key} holds for the whole study, so it belongs above the first [table]",
                *table,
            )
        try:
            scenario_keys.check_value(key, value, problem)
        except InputError as error:
            settings.fail(key, str(error), *table)

    varied = {
        key: v if isinstance(v, list) else [v]
        for key, v in (settings.get("vary", dict) or {}).items()
    }
    for key, values in varied.items():
        for value in values or [[None]]:
            check(key, value, "vary")
    if (count := math.prod(map(len, varied.values()))) > _MOST_SCENARIOS:
        settings.fail("vary", f"expected at most {_MOST_SCENARIOS:,} combinations; found {count:,}")
    scenarios = [Scenario(BASELINE, {}), *_combinations(varied)]
    if isinstance(settings.values.get("scenario"), dict):
        settings.fail("scenario", "expected [[scenario]], in double brackets")
    for number, table in enumerate(settings.get("scenario", list) or [], 1):
        name = table.pop("name", None) if isinstance(table, dict) else None
        for key, value in table.items() if isinstance(table, dict) else ():
            check(key, value, "scenario", number)
        if not isinstance(name, str) or not plain(name).strip():
            message = f'expected name = "..." in scenario {number}'
            settings.fail("scenario", message, "scenario", number)
        scenarios.append(Scenario(plain(name).strip(), table))
    for name, uses in Counter(scenario.name for scenario in scenarios).items():
        if uses > 1:
            raise InputError(
                f'{settings.path}: expected each scenario once; found {uses} named "{name}"'
            )
    return tuple(scenarios)


def _combinations(varied: dict[str, list[Any]]) -> Iterator[Scenario]:
    for values in itertools.product(*varied.values()) if varied else ():
        chosen = dict(zip(varied, values, strict=True))
        yield Scenario(name_from(chosen), chosen)

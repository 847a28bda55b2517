"""study.toml."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from lsim.errors import InputError
from lsim.files import study_measures
from lsim.files.calibration_file import load_calibration
from lsim.files.names import Name, find_input
from lsim.files.suite.problem import PROBLEM_FILES, find_sources, read_problem
from lsim.files.suite.rules import TERMS, read_table, read_terms
from lsim.files.suite.s0 import read_s0
from lsim.files.text import plain
from lsim.files.toml import Settings
from lsim.model import limits
from lsim.model.problem import Problem
from lsim.model.rule_keys import CLOSURES, SELECTORS, Rule, order_of
from lsim.study.definition import BASELINE, NUMBERS, RECRUITMENTS, Scenario, Study, name_from
from lsim.study.scenario_keys import OF_BIOLOGY

_SIMPLE: dict[str, tuple[Any, ...]] = {
    **NUMBERS,
    "as_1988": (bool,),
    "title": (str,),
    "baseline": (str,),
}
_OTHERS = (
    *TERMS,
    *study_measures.KEYS,
    "s0",
    "calibration",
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
    settings.refuse_rules("[vary] or a [[scenario]]", "quota_closure")
    for key in settings.values.keys() & set(OF_BIOLOGY):
        settings.fail(key, f"{key} belongs under [vary] or a [[scenario]]")
    settings.require_known([*PROBLEM_FILES, *_SIMPLE, *_OTHERS])
    folder = settings.path.parent
    named: dict[str, Any] = {
        key: settings.get(key, str) or usual for key, usual in PROBLEM_FILES.items()
    }
    sources = find_sources(folder, **named)
    problem = read_problem(sources)
    files = {"study": settings.path, **sources.by_key}
    if settings.values.keys() & set(TERMS):
        problem = problem.but(terms=read_terms(settings, problem))
    if s0 := settings.get("s0", str):
        files["s0"] = find_input(s0, folder)

    calibration = None
    if named_file := settings.get("calibration", str):
        source = load_calibration(find_input(named_file, folder), problem)
        calibration, problem = source.data, source.problem.but(warnings=source.notes)
        files |= {f"calibration {n}": path for n, path in enumerate(dict.fromkeys(source.paths), 1)}

    latest = problem.first_year + limits.MOST_YEARS - 1
    first_year = settings.get("first_year", int, problem.first_year, latest)
    last_year = settings.get("last_year", int, first_year or 0, latest)
    if first_year is None or last_year is None:
        raise InputError(
            f"{settings.path}: expected a first_year and a last_year for the projection"
        )
    options = {key: settings.get(key, *kind) for key, kind in _SIMPLE.items()}
    options["recruitment"] = settings.choice("recruitment", RECRUITMENTS)
    options["quota_closure"] = settings.choice("quota_closure", CLOSURES)
    creel_files: list[Path] = []
    scenarios = _scenarios(settings, problem, (first_year, last_year), creel_files)
    files |= {f"creel data {n}": path for n, path in enumerate(dict.fromkeys(creel_files), 1)}
    settings.choice("baseline", [scenario.name for scenario in scenarios])
    options |= study_measures.read_measures(settings, problem)
    replicates = options["replicates"] or Study.replicates
    if options["recruitment"] != "mean" and (options["draws"] or 0) > replicates:
        settings.fail("draws", f"draws: expected no more than the {replicates} replicates")
    study = Study(
        problem,
        scenarios,
        first_year,
        last_year,
        s0_years=_s0_years(settings),
        survivals=read_s0(files["s0"]) if s0 else None,
        calibration=calibration,
        sources=study_measures.read_sources(files["bio"].parent),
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


def _s0_years(settings: Settings) -> tuple[int, int] | None:
    years = settings.get("s0_years", list)
    if years is not None and not (
        len(years) == 2 and all(type(y) is int for y in years) and years[0] <= years[1]
    ):
        settings.fail("s0_years", f"s0_years: expected [first, last]; found {years}")
    return (years[0], years[1]) if years else None


def _scenarios(
    settings: Settings, problem: Problem, years: tuple[int, int], files: list[Path]
) -> tuple[Scenario, ...]:
    def read(table: dict[str, Any], *within: tuple[str, int]) -> list[Rule]:
        for key, value in table.items():
            if key in (*PROBLEM_FILES, *_SIMPLE, *_OTHERS) and key != "quota_closure":
                message = f"{key} holds for the whole study, so it belongs above the first [table]"
                settings.fail(key, message, *within)
            is_number = type(value) in (int, float) and 0 <= value <= 1e30
            if key in OF_BIOLOGY and (not is_number or len(within) > 1):
                expected = "a number of 0 or more, for a whole scenario"
                settings.fail(key, f"{key}: expected {expected}; found {value!r}", *within)
        block = {key: value for key, value in table.items() if key not in OF_BIOLOGY}
        rules = read_table(settings, block, problem, files, *within)
        if rules and not any(map(rules[0].covers, range(years[0], years[1] + 1))):
            message = "the block covers nothing, as the study runs from {} to {}".format(*years)
            settings.fail("to" if "to" in table else "from", message, *within)
        return rules

    scenarios = [Scenario(BASELINE, {}), *_combinations(settings, read)]
    for number, table in enumerate(settings.tables("scenario"), 1):
        here, blocks = ("scenario", number), settings.tables("rules", table, "scenario.rules")
        name = table.pop("name", None)
        table.pop("rules", None)
        rules = read(table, here)
        for position, block in enumerate(blocks, 1):
            rules += read(block, here, ("scenario.rules", position))
        if not isinstance(name, str) or not plain(name).strip():
            settings.fail("scenario", f'expected name = "..." in scenario {number}', here)
        scenarios.append(Scenario(plain(name).strip(), table, tuple(rules)))
    for name, uses in Counter(scenario.name for scenario in scenarios).items():
        if uses > 1:
            raise InputError(
                f'{settings.path}: expected each scenario once; found {uses} named "{name}"'
            )
    return tuple(scenarios)


def _combinations(settings: Settings, read: Callable[..., list[Rule]]) -> Iterator[Scenario]:
    varied = {
        key: [
            (value, read({key: value}, ("vary", 1)))
            for value in (v or [[None]] if isinstance(v, list) else [v])
        ]
        for key, v in (settings.get("vary", dict) or {}).items()
    }
    for key in varied.keys() & set(SELECTORS):
        settings.fail(
            key, f"{key} belongs in a [[scenario]]; here, add such as _gear1 to a rule", ("vary", 1)
        )
    if (count := math.prod(map(len, varied.values()))) > _MOST_SCENARIOS:
        settings.fail("vary", f"expected at most {_MOST_SCENARIOS:,} combinations; found {count:,}")
    for pairs in itertools.product(*varied.values()) if varied else ():
        chosen = {key: value for key, (value, _) in zip(varied, pairs, strict=True)}
        rules = sorted((rule for _, each in pairs for rule in each), key=order_of)
        yield Scenario(name_from(chosen), chosen, tuple(rules))

"""The folder that `lsim new` writes."""

import json
import math

from lsim.files.suite.problem import problem_files
from lsim.files.toml import VERSION
from lsim.methods.starter import NewProblem
from lsim.methods.starter_problem import HISTORY
from lsim.model.problem import Problem
from lsim.render.text import parameter_lines


def starter_files(new: NewProblem) -> dict[str, str]:
    """The text of each file, by name."""
    return {
        **problem_files(new.problem, notes=True),
        "run1": run_file(new.problem, "The present fishery", new.problem.first_year),
        "study.toml": _study(new),
        "parameters.toml": _parameters(new),
        "sources.txt": "\n".join([*parameter_lines(new.sources), "", *new.notes, ""]),
    }


def run_file(problem: Problem, title: str, first: int) -> str:
    """Answers that run a whole problem, and keep everything from the year `first`."""
    last = problem.management[-1].year
    answers = [
        ("yoy.dat", "recruitment indices"),
        ("nul", "initial conditions"),
        (last, "last year of simulation"),
        (first, "first year for output"),
        (last, "last year for output"),
        ("catch", "catch output"),
        ("stock", "stock output"),
        ("length.dat", "length output"),
        (title, "title"),
        ("n", "save the end as initial conditions?"),
        ("y", "save survival estimates?"),
        ("so.dat", "their file"),
        (first, "first year to save"),
        (last, "last year to save"),
        ("manage.dat", "management data"),
    ]
    return "".join(f"{text:<20} # {note}\n" for text, note in answers)


def _study(new: NewProblem) -> str:
    biology, mature = new.problem.biology, new["maturity_length"]
    # A limit below the gear's smallest fish would do nothing.
    lowest = max(0.8 * mature, 1.1 * new.problem.management[0].gears.min_length[0])
    sizes = sorted({float(f"{times * lowest:.2g}") for times in (1, 1.15, 1.3)})
    return f"""\
# Run with: lsim study study.toml --out results
version = {VERSION}
title = {json.dumps(biology.species, ensure_ascii=False)}
first_year = {biology.first_year + HISTORY}  # the rules below hold from this year on
last_year = {biology.last_year}
replicates = 500
seed = 1
recruitment = "lognormal"
sigma = {new["sigma"]}  # of ln(recruits) around the curve in bio.dat
ssr_target = 0.3
length_unit = "mm"
weight_unit = "kg"
# show_length_unit = "in"  # in the report

[vary]  # every combination is a scenario
min_size = [{", ".join(f"{size:g}" for size in sizes)}]  # millimetres
effort = [0.5, 1.0]  # multiplies F
# creel_limit = ["none", 2, 5]  # needs catch per angler: crlana trips.csv --save creel.dat
"""


def _parameters(new: NewProblem) -> str:
    values = {
        name: value
        for name, value in vars(new.life).items()
        if name in ("linf", "k", "t0", "lw_a", "lw_b", "max_age")
    }
    mature = float(new.life.age_at(new["maturity_length"]))
    values["maturity_age"] = math.ceil(min(mature, new.life.max_age) - 1e-9)
    eggs = [name for name in ("fecundity_a", "fecundity_b") if name in new.sources["parameter"]]
    values |= {name: new[name] for name in eggs}
    lines = [f"{name} = {value}" for name, value in values.items()]
    return "\n".join(
        [
            f"version = {VERSION}",
            "# For lsim ypr and lsim pool. Lengths are millimetres and weights grams.",
            *lines,
            "",
        ]
    )

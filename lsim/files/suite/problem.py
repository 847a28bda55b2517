"""Read and write all the input files of a problem."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lsim.files import names
from lsim.files.names import Name, find_input
from lsim.files.suite.bio import format_bio, read_bio
from lsim.files.suite.creel import format_creel, read_creel
from lsim.files.suite.incon import format_incon, read_incon
from lsim.files.suite.manage import format_manage, read_manage
from lsim.files.suite.yoy import format_yoy, read_yoy
from lsim.files.writing import write_folder
from lsim.model import checks
from lsim.model.biology import Biology
from lsim.model.problem import Problem, YearClasses

CREEL_NAME = "creel.dat"


@dataclass(frozen=True)
class Sources:
    """The files of a problem, as found on the disk."""

    bio: Path
    yoy: Path | None  # equilibria need no year classes
    manage: Path
    creel: Path | None
    incon: Path | None

    @property
    def paths(self) -> list[Path]:
        return [path for path in vars(self).values() if path]


def find_sources(
    folder: Name, bio: Name, yoy: Name | None, manage: Name, creel: Name | None, incon: Name | None
) -> Sources:
    def optional(name: Name | None) -> Path | None:
        return None if name is None or names.is_nul(name) else find_input(name, folder)

    return Sources(
        find_input(bio, folder),
        None if yoy is None else find_input(yoy, folder),
        find_input(manage, folder),
        names.locate(CREEL_NAME, folder) if creel is None else optional(creel),
        optional(incon),
    )


def read_problem(
    sources: Sources, biology: Biology | None = None, creel_until: int | None = None
) -> Problem:
    """Given `creel_until`, CREEL is read only if a creel limit comes by that year, as in 1988."""
    biology = biology or read_bio(sources.bio)
    classes = read_yoy(sources.yoy) if sources.yoy else None
    management = read_manage(sources.manage, biology)
    problem = Problem(
        biology,
        classes or YearClasses(management[0].year, np.zeros(0), np.zeros(0)),
        management,
        initial_state=read_incon(sources.incon) if sources.incon else None,
    )
    needed = creel_until is None or any(
        area.creel_in_force
        for rules in problem.management
        if rules.year <= creel_until
        for area in rules.limits
    )
    if sources.creel and needed:
        return replace(problem, creel=read_creel(sources.creel)[: biology.areas])
    return problem


def load_problem(
    folder: Name = ".",
    *,
    bio: Name = "bio.dat",
    yoy: Name = "yoy.dat",
    manage: Name = "manage.dat",
    creel: Name | None = None,
    incon: Name | None = None,
) -> Problem:
    """Read a problem. Names are relative to `folder`; creel.dat is read if it is there."""
    return read_problem(find_sources(folder, bio, yoy, manage, creel, incon))


def problem_files(problem: Problem, notes: bool = False) -> dict[str, str]:
    """The text of each file, by its usual name."""
    checks.require_sound(problem)
    files = {
        "bio.dat": format_bio(problem.biology, notes),
        "yoy.dat": format_yoy(problem.year_classes, notes),
        "manage.dat": format_manage(problem.management, notes),
    }
    if problem.creel:
        files[CREEL_NAME] = format_creel(problem.creel)
    if problem.initial_state:
        files["incon.dat"] = format_incon(problem.initial_state)
    return files


def save_problem(problem: Problem, folder: Name, *, notes: bool = False) -> None:
    """Write bio.dat, yoy.dat and manage.dat, and creel.dat and incon.dat if there are any.

    With `notes`, a comment after each line says what it holds.
    """
    write_folder(folder, problem_files(problem, notes), replace=True)

"""What someone who follows the 1989 manual does."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lsim
from tests.support import call, refusal, run_fsim

pytestmark = pytest.mark.usefixtures("example")


def both_say(words):
    assert words in call("lsim check --run run1").stdout
    assert run_fsim().stderr.count(words) == 1


def append(name, text):
    Path(name).write_text(Path(name).read_text("utf-8") + text)


def test_yoy_rows_past_the_count_are_left_with_a_warning():
    before = run_fsim(flags="--csv").stdout
    append("yoy.dat", "99, 1\n98, 1\n")
    assert run_fsim(flags="--csv").stdout == before
    both_say("2 more rows from here on will not be used")
    assert "yoy.dat, line 19" in lsim.simulate(lsim.load_problem(), 1973).warnings[0]


@pytest.mark.parametrize("rest", ["99\n", "99, 1\n98\n", "99, l\n"])
def test_what_is_not_whole_yoy_rows_may_be_a_shift_and_is_refused(rest):
    append("yoy.dat", rest)
    assert "yoy.dat, line 19: expected the end" in refusal("fsim", Path("run1").read_bytes())


def test_a_dummy_creel_name_ends_the_run_file():
    append("run1", "dummy.dat\n")
    both_say('"dummy.dat" is not used')


def set_recruitment(option, alpha, beta):
    problem = lsim.load_problem().with_biology(recruitment_option=option, alpha=alpha, beta=beta)
    lsim.save_problem(problem, ".")


@pytest.mark.parametrize("curve", [(3, 2.5, 1e-6), (4, 1e-12, 1e-4)])
def test_a_curve_in_other_units_is_pointed_out(curve):
    set_recruitment(*curve)
    both_say("over 100 times off the indices")


def test_a_stock_that_dies_out_is_pointed_out():
    problem = lsim.load_problem().with_biology(recruitment_option=1, natural_mortality=2)
    result = lsim.simulate(problem, 2000)
    left = result.stock["survivors"].select(season=12).sum_by("year")
    year = left.axes["year"][np.argmax(left.values < 1)]
    assert f"less than one fish is left at the end of {year}" in result.warnings[0]
    lsim.save_problem(problem, ".")
    assert "less than one fish" in call("lsim check").stdout


def test_s0_from_a_sea_that_is_still_filling():
    assert not run_fsim().stderr
    problem = lsim.load_problem()
    lsim.save_problem(replace(problem, year_classes=replace(problem.year_classes, preload=0)), ".")
    both_say(f"older ages are empty until {1972 + problem.biology.ages - 1}")


@pytest.mark.parametrize(
    ("command", "old", "new"), [("fcast", "SO.DAT", "so.dat"), ("biodump bio", "bio", "bio.dat")]
)
def test_an_older_twin_is_not_read_in_silence(command, old, new):
    run_fsim()
    if Path(old).exists():
        pytest.skip("this disk ignores letter case")
    Path(old).write_bytes(Path(new).read_bytes())
    os.utime(old, (0, 0))
    assert f"{old} is being read, but {new} is newer" in call(f"{command} --defaults").stderr


@pytest.mark.parametrize("printer", ["LPT1", "lpt2:"])
def test_a_printer_port_is_prn(printer):
    assert call(f"biodump --output {printer} --csv").stdout == call("biodump --csv").stdout
    assert not [name for name in os.listdir() if name.lower().startswith("lpt")]

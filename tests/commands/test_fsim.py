import re
import sys
from pathlib import Path

import numpy as np
import pytest

import lsim
from lsim.commands.suite import fsim
from tests.support import call, columns, edit, installed, refusal, run_fsim, start

OUTPUTS = ("catch", "stock", "length.dat", "incon.dat", "so.dat")
PROMPTS = """\
Infile for recruitment indices (yoy.dat) -> yoy.dat
Infile for initial stock conditions (nul) -> nul
Last year of simulation (2050) -> 1987
First year for output (1960) -> 1983
Last year for output (2050) -> 1987
Catch output data file (catch) -> catch
Stock output data file (stock) -> stock
Length output data file (length.dat) -> length.dat
Title for run -> test
Save end as initial conds (N) -> y
Name for IC output file (incon.dat) -> incon.dat
Save survival estimates (N) -> y
Name for surv. output file (so.dat) -> so.dat
First year to save -> 1977
Last year to save -> 1987
Management data file (manage.dat) -> manage.dat""".splitlines()


@pytest.fixture(autouse=True)
def fixed_date(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "597412800")


def take_outputs():
    contents = [Path(name).read_bytes() for name in OUTPUTS]
    for name in OUTPUTS:
        Path(name).unlink()
    return contents


def test_the_manuals_run_from_the_installed_command(example):
    done = start("fsim bio.dat", Path("run1").read_bytes())
    lines = done.stdout.decode().splitlines()
    assert (done.returncode, done.stderr) == (0, b"")
    assert [line for line in lines if "->" in line] == PROMPTS
    rows = [line.split() for line in lines]
    assert ["YEAR", "YOY", "SSB", "SSR", "S0", "CATCH"] in rows
    assert ["1972", "43.0", "0.274E+08", "0.0237", "0.785E+00", "---"] in rows
    assert ["1987", "10.2*", "0.192E+08", "0.0237", "0.265E+00", "0.495E+07"] in rows
    assert "BEGIN EXECUTION AT 12:00:00 12-06-1988" in lines
    assert lines[-1] == "TERMINATE EXECUTION AT 12:00:00 12-06-1988"


def test_flags_alone_give_the_same_bytes(example):
    run_fsim()
    expected = take_outputs()
    call(
        "fsim --last-year 1987 --first-output 1983 --last-output 1987 --title test "
        "--save-incon --first-s0 1977 --last-s0 1987"
    )
    assert take_outputs() == expected


def test_a_flag_takes_the_place_of_its_line(example):
    log = run_fsim(flags="--last-year 1984 --no-save-incon --no-save-s0 --catch other").stdout
    assert lsim.read_output("other").years == (1983, 1984)
    assert not Path("incon.dat").exists()
    assert "Name for" not in log


def test_empty_lines_take_defaults_and_no_skips_prompts(example):
    log = call("fsim", "\n\n1980\n" + "\n" * 9).stdout
    assert "Name for" not in log
    assert lsim.read_output("catch").years == tuple(range(1972, 1981))
    assert lsim.read_output("length").years == ()


def test_a_run_split_inside_a_quota_year_has_the_same_bits(example):
    run_fsim("run2")
    assert lsim.load_problem(incon="incon1990").initial_state.quota_landings[0] > 0
    run_fsim("run3", "--incon-out end-split")
    run_fsim("run2", "--last-year 2000 --last-output 2000 --incon-out end-whole")
    whole, split = lsim.read_output("catch2"), lsim.read_output("catch3")
    for name in ("weight", "number", "dead_released", "survivors"):
        np.testing.assert_array_equal(split[name], whole[name].select(year=range(1990, 2001)))
    for name, values in split.summary.items():
        np.testing.assert_array_equal(values, whole.summary[name].values[-11:])
    assert Path("end-split").read_bytes() == Path("end-whole").read_bytes()


def test_a_quota_overshoot_is_a_warning(example):
    assert run_fsim(flags="--last-year 1990").stderr == ""
    assert re.match(
        r"fsim: warning: .*gears 2-3.* 25% in 1991", run_fsim(flags="--last-year 1991").stderr
    )


def test_the_outputs_record_the_mode(results):
    assert all(lsim.read_output(name).run.as_1988 for name in OUTPUTS[:3])
    assert lsim.load_problem(incon="incon").initial_state.as_1988
    run_fsim("run2", "--as-1988")
    assert "made with --as-1988" in run_fsim("run3").stderr


def test_the_simple_problem_runs(example, monkeypatch):
    monkeypatch.chdir("simple")
    assert columns(run_fsim(flags="--csv").stdout)["year"].tolist() == list(range(2001, 2021))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("run1", "1983", "soon", r'standard input, line 4 .*expected a year.*found "soon"'),
        ("run1", "manage.dat\n", "", "standard input, line 16: expected an answer to .Management"),
        ("run1", "yoy.dat", "missing", "line 1 .*missing: there is no such file"),
        ("run1", "y\nso.dat\n1977\n1987", "n", 'answer Y to "Save survival estimates"'),
        ("bio.dat", "4, 6, 5e5", "13, 6, 5e5", "bio.dat, line 3: .*from 1 to 12; found 13"),
        ("bio.dat", "39.00, 39.00\n", "", "bio.dat, line 36: .*age 16; found the end of the file"),
        ("yoy.dat", "16, 1972", "16, 1971", r"manage.dat, line 1: .*1971.*\(yoy.dat, line 1\)"),
        ("manage.dat", "1975, 1.00", "1976, 1.00", "manage.dat, line 271: .*1975; found 1976"),
        ("manage.dat", "0.0561", "0.O561", 'line 7: .*males, ages 0-1, season 3; found "0.O561"'),
    ],
)
def test_one_message_names_the_place_and_cause(example, name, old, new, message):
    edit(name, old, new)
    assert re.search(message, refusal("fsim", Path("run1").read_bytes()))
    assert not any(Path(name).exists() for name in OUTPUTS)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_asks_again_after_a_bad_answer(example):
    import pexpect

    child = pexpect.spawn(installed("fsim"), encoding="utf-8", timeout=60)
    for answer in ["", "", "never", "1980", "", "", "bio.dat", "", "catch", *[""] * 6]:
        child.expect_exact("-> ")
        child.sendline(answer)
    child.expect_exact("TERMINATE")
    assert "1980" in child.before
    assert child.wait() == 0


def test_years_that_miss_the_run(example):
    warnings = run_fsim(flags="--first-output 1990 --last-output 1995").stderr
    assert "catch holds no years" in warnings
    assert "so.dat" not in warnings
    early = "--last-year 1986 --first-s0 1950 --last-s0 1960"
    assert "so.dat holds no years" in run_fsim(flags=early).stderr
    edit("run1", "1987", "1950")
    message = refusal("fsim", Path("run1").read_bytes())
    assert "line 3" in message
    assert "1972 or more" in message


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("catch - catch output", "catch"),
        ("catch #the landings", "catch"),
        ("catch 'landings/discards", "catch"),
        ("catch.out - was catch.old", "catch.out"),
        ("catch - copy.dat", "catch - copy.dat"),
        ("catch #2", "catch #2"),
    ],
)
def test_a_note_after_an_outputs_name(example, line, name):
    edit("run1", "catch", line)
    assert ("taken for a note" in run_fsim().stderr) == (name != line)
    assert [path.name for path in Path().glob("catch*")] == [name]


def test_a_closed_standard_output_costs_no_results(example, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    fsim.main(["--defaults", "--last-year", "1986"], standalone_mode=False)
    sys.stdout.close()
    assert lsim.read_output("catch").years[-1] == 1986

"""Whatever is written reads back the same, and files of earlier versions keep opening."""

from dataclasses import replace

import numpy as np
import pytest

import lsim
from lsim.files.suite.s0 import read_s0
from lsim.model.results import VARIABLES
from tests.random_problems import random_options, random_problem
from tests.support import ROOT


@pytest.mark.parametrize("seed", range(40))
def test_problems_and_results(tmp_path, seed):
    problem = random_problem(seed)
    lsim.save_problem(problem, tmp_path, notes=seed % 2 == 1)
    assert lsim.load_problem(tmp_path) == problem

    result = lsim.simulate(problem, title=f"Run {seed}, of sorts", **random_options(seed))
    lsim.save_result(result, **{kind: tmp_path / kind for kind in (*VARIABLES, "s0", "incon")})
    assert lsim.load_problem(tmp_path, incon="incon").initial_state == result.final_state
    assert read_s0(tmp_path / "s0") == result.survivals
    for kind, variables in VARIABLES.items():
        written, read = getattr(result, kind), lsim.read_output(tmp_path / kind)
        assert (read.run, read.years) == (written.run, written.years)
        for name in variables:
            np.testing.assert_array_equal(read[name], written[name])


@pytest.mark.parametrize(
    "species", ["", "1988", "#1 fish", 'The "best", ', "Bar commun, façade", "1, 2, 3"]
)
def test_any_species_line(snapper, tmp_path, species):
    lsim.save_problem(snapper.with_biology(species=species), tmp_path)
    assert lsim.load_problem(tmp_path).biology == replace(snapper.biology, species=species.strip())


def test_numpy_alone_opens_a_result_file(results):
    with np.load("catch", allow_pickle=False) as archive:
        assert archive["1985/weight"].sum() == pytest.approx(6.486653e6, rel=1e-7)
        assert b'"version": 2' in archive["header.json"]


def test_version_1_samples_open():
    """They hold the simple example, whose recruits are index x 1,000 and whose age-0 M is 0.6."""
    folder = ROOT / "tests" / "samples" / "version-1"
    catch, stock, length = (lsim.read_output(folder / kind) for kind in VARIABLES)
    assert (catch.run.title, catch.run.date) == ("Sample", "1988-12-06T12:00:00+00:00")
    assert catch.summary["yoy"].values.tolist() == [10, 14, 7, 11, 9]
    recruits = float(stock["survivors"].select(year=2005, age=0).sum_by())
    assert recruits == pytest.approx(9000 * np.exp(-0.6))
    assert float(length["landings"].sum_by()) == pytest.approx(float(catch["number"].sum_by()))
    state = lsim.load_problem(ROOT / "fixtures" / "simple", incon=folder / "incon").initial_state
    assert (state.next_year, state.numbers[0, 1].sum()) == (2006, pytest.approx(recruits))

"""Against a fishery with a closed form: every fish weighs 1, is caught from birth, and spawns
from age 1. Then yield per recruit is F / Z, and eggs per recruit are (1/2) / (e^Z - 1)."""

from pathlib import Path

import numpy as np
import pytest

import lsim
from tests.support import call, columns, refusal

M = 0.2


@pytest.fixture
def problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(recruitment="1, 0, 0", weight="1, 0, 0", lengths="1\n1\n1\n"):
        Path("bio.dat").write_text(
            f"1,1,1,1,1,1,1,1\nFish\n1,1,1\n{recruitment}\n2,0,1\n1,{M}\n{weight}\n1\n0\n{lengths}"
        )
        Path("manage.dat").write_text("1,2,0,4,0\n1\n0\n1\n.25\n0,99,0\n1,1\n1,1\n0,1,1\n")
        Path("yoy.dat").write_text("0,1\n0,0\n")
        return lsim.load_problem()

    return make


def points(problem):
    table = lsim.reference_points(problem, 1)
    return dict(zip(table["point"], table["f"], strict=True)), table


def test_per_recruit_points(problem):
    f, table = points(problem())
    assert (f["current"], table["yield_per_recruit"][0]) == pytest.approx((0.5, 0.5 / 0.7))
    assert f["F0.1"] == pytest.approx(M * (np.sqrt(10) - 1), rel=1e-6)
    for percent in (20, 30, 40):
        assert f[f"F{percent}%"] == pytest.approx(
            np.log1p(np.expm1(M) * 100 / percent) - M, rel=1e-9
        )
    text = call("lsim refpoints").stdout
    assert "Fmax does not exist: yield is still rising" in text
    assert "Fmsy does not exist: the BIO file has no stock-recruit curve" in text
    assert "Creel limits, quotas and stocking" in text


def test_fmax_where_fish_grow(problem):
    """Age 0 grows from a weight of 1 to 100, at G = ln 100, and then stays there."""
    rates = np.linspace(0, 2, 2_000_001)
    total, growth = rates + M, np.log(100)
    catch = (
        rates * np.expm1(growth - total) / (growth - total) + np.exp(-total) * 100 * rates / total
    )
    f, _ = points(problem(weight="1, 1, 0", lengths="1\n100\n100\n").with_rules(1, max_size=999))
    assert f["Fmax"] == pytest.approx(rates[catch.argmax()], abs=1e-5)


@pytest.mark.parametrize(
    ("curve", "recruits", "crash_eggs"),
    [
        ("3, 4, 0.001", lambda eggs: np.log(4 * eggs) / (0.001 * eggs), 1 / 4),
        ("4, 0.001, 0.3", lambda eggs: (1 - 0.3 / eggs) / 0.001, 0.3),
    ],
)
def test_msy_and_the_crash(problem, curve, recruits, crash_eggs):
    rates = np.linspace(0, 1, 1_000_001)
    catch = recruits(0.5 / np.expm1(rates + M)) * rates / (rates + M)
    f, table = points(problem(curve))
    assert f["Fmsy"] == pytest.approx(rates[catch.argmax()], abs=2e-6)
    assert table["yield"][table["point"].index("Fmsy")] == pytest.approx(catch.max(), rel=1e-9)
    assert f["Fcrash"] == pytest.approx(np.log1p(0.5 / crash_eggs) - M, rel=1e-9)


def test_a_stock_that_cannot_replace_itself(problem):
    assert "even unfished" in points(problem("3, 0.1, 1"))[1]["note"][-1]


def test_curves_and_isopleths_are_what_fsim_settles_at(example):
    flags = "--year 1988 --effort 0.5,1 --min-size 14,20"
    table = columns(call(f"lsim refpoints {flags} --csv --plot isopleths.png").stdout)
    problem = lsim.load_problem().with_rules(
        1988, quotas=[], creel_limit=0, min_size=20, base_f=0.5
    )
    problem = problem.with_biology(recruitment_option=4, alpha=1, beta=0)
    summary = lsim.simulate(problem.through_year(2200)).summary
    ours = (table["yield_per_recruit"][2], table["ssr"][2])
    assert ours == pytest.approx((summary["catch"].values[-1], summary["ssr"].values[-1]), rel=1e-9)
    assert (
        len(columns(call("lsim refpoints --table curve --csv --plot curve.svg").stdout)["f"]) == 41
    )
    assert "no year 1900" in refusal("lsim refpoints --year 1900")

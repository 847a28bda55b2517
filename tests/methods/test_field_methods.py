"""Maturity, growth from means, mortality from lengths, removals, and indices with gaps."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special

from lsim import InputError, methods
from tests.support import call, estimates, refusal


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_maturity_at_two_lengths_has_a_closed_form():
    """A quarter at 300 and three quarters at 400: the logit rises by 2 ln 3 in 100 mm."""
    Path("a.csv").write_text(
        "tl,age,mat,n\n300,2,Immature,30\n300,2,mature,10\n400,4,I,10\n400,4,M,30\n"
    )
    found = estimates("lsim fit maturity a.csv --plot a.png")
    assert (found["l50"], found["l95"]) == pytest.approx((350, 350 + 50 * math.log(19, 3)))
    assert estimates("lsim fit maturity a.csv --against age")["a50"] == pytest.approx(3)
    table = methods.fit_maturity([300, 300, 400, 400], [0, 1, 0, 1], [30, 10, 10, 30]).table
    assert table["se"][3] == pytest.approx(math.sqrt(2 * (1 / 30 + 1 / 10)) / 100)  # Woolf's


def test_maturity_stages_must_be_named():
    Path("a.csv").write_text("tl,stage\n300,1\n310,3\n400,2\n410,4\n")
    assert "--mature" in refusal("lsim fit maturity a.csv")
    assert estimates("lsim fit maturity a.csv --mature 3,4")["l50"] == pytest.approx(355)
    assert "between lengths 400 and 410" in refusal("lsim fit maturity a.csv --mature 4")


def test_growth_from_means_weighs_each_age_alike():
    random = np.random.default_rng(1)
    ages = np.arange(1, 9).repeat([90, 60, 30, 9, 5, 3, 2, 2])
    lengths = -500 * np.expm1(-0.3 * ages) * random.normal(1, 0.1, len(ages))
    means = [lengths[ages == age].mean() for age in range(1, 9)]
    expected, _ = optimize.curve_fit(
        lambda t, linf, k, t0: -linf * np.expm1(-k * (t - t0)),
        np.arange(1, 9),
        means,
        (500, 0.3, 0),
    )
    found = methods.fit_growth(ages, lengths, means=True)
    assert [found[name] for name in ("linf", "k", "t0")] == pytest.approx(expected, rel=1e-4)
    assert (found["n"], found["cv"]) == (8, pytest.approx(0.1, abs=0.015))


def test_mortality_from_the_lengths_of_a_steady_population():
    ages = 1 - np.log1p(-(np.arange(20_000) + 0.5) / 20_000) / 0.6  # quantiles at Z = 0.6
    np.savetxt("a.csv", -600 * np.expm1(-0.2 * ages), header="length", comments="")
    found = estimates("lsim fit catch-curve a.csv --linf 600 --k 0.2 --plot a.png")
    assert (found["z"], found["z_mean_length"]) == pytest.approx((0.6, 0.6), rel=0.005)
    assert "units" in refusal("lsim fit catch-curve a.csv --linf 60 --k 0.2")


def test_two_passes():
    found = methods.removal([38, 26])
    assert found["population"] == pytest.approx(38**2 / 12)
    assert found.table["se"][0] == pytest.approx(38 * 26 * math.sqrt(64) / 12**2)  # Seber's
    assert found.table["lower"][0] == 64
    with pytest.raises(InputError, match="does not decline"):
        methods.removal([26, 38])


@pytest.mark.parametrize("catch", [(77, 50, 37), (45, 11, 18, 8), (12, 3), (9, 0, 0)])
def test_removals_are_at_the_peak_of_the_likelihood(catch):
    total, passes = sum(catch), len(catch)
    sizes = np.arange(total, 5 * total)
    escapes = passes * sizes - np.cumsum(catch).sum()
    ways = special.gammaln(sizes + 1) - special.gammaln(sizes - total + 1)
    chance = total / (total + escapes)
    best = ways + total * np.log(chance) + special.xlog1py(escapes, -chance)
    averaged = ways + special.betaln(total + 1, escapes + 1)
    assert abs(methods.removal(catch, "zippin")["population"] - sizes[best.argmax()]) <= 1
    assert methods.removal(catch, "carle-strub")["population"] == sizes[averaged.argmax()]


def test_schnabel_with_marks_returned_and_a_blank_first_day():
    Path("a.csv").write_text("catch,recap,retmarks\n50,NA,40\n60,10,55\n40,20,\n")
    found = estimates("lsim abundance schnabel a.csv")
    assert found["population"] == pytest.approx((60 * 40 + 40 * 85) / 30)
    Path("a.csv").write_text("catch,recap,tagged\n50,0,40\n60,10,45\n")
    assert "--returned-column" in call("lsim abundance schnabel a.csv").stderr


def test_no_estimate_is_below_the_fish_removed():
    found = methods.leslie([100, 10, 20])
    assert (found["population"], found.table["lower"][0]) == (130, 130)


@pytest.mark.parametrize("heading", ["cpue", "effort"])
def test_surplus_with_years_that_have_no_index(heading):
    biomass, rows = 1000, []
    for year, catch in enumerate([60, 150, 190, 200, 170, 120, 60, 40, 30, 40, 60, 80]):
        value = 0.002 * biomass if heading == "cpue" else catch / (0.002 * biomass)
        rows.append(f"{year},{catch},{'' if year in (0, 1, 6) else value}\n")
        biomass += 0.4 * biomass * (1 - biomass / 1000) - catch
    Path("a.csv").write_text(f"year,catch,{heading}\n" + "".join(rows))
    found = estimates("lsim surplus a.csv --plot a.png")
    assert (found["k"], found["b_infinity"]) == pytest.approx((0.4, 1000), rel=1e-6)


def test_the_pools_figure_takes_variables_and_a_year():
    pool = "lsim pool --linf 600 --k 0.2 --t0 0 --lw-a -5 --lw-b 3 --max-age 9 --min-length 300"
    pool += " --cf 0.2 --cm 0.2 --maturity-age 3 --plot a.svg"
    call(f"{pool} --plot-variables transitional_spr")
    assert "Transitional SPR" in Path("a.svg").read_text("utf-8")
    assert "Yield" not in Path("a.svg").read_text("utf-8")
    call(f"{pool} --plot-year 7")
    assert "Year 7" in Path("a.svg").read_text("utf-8")
    assert "there is recruits, " in refusal(f"{pool} --plot-variables spr")

"""lsim ypr and lsim pool."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import lsim
from lsim import methods
from lsim.render import figures
from tests.support import ROOT, call, columns, refusal, start

pytestmark = pytest.mark.usefixtures("tables")
BASS = methods.LifeHistory(592, 0.2, -0.3, -5.528, 3.273, 15)
FLAGS = "--linf 592 --k 0.2 --t0 -0.3 --lw-a -5.528 --lw-b 3.273 --max-age 15"
EUFAULA = "--linf 623 --k 0.164 --t0 -1.53 --lw-a -5.6 --lw-b 3.3 --max-age 13"


def table(command):
    return columns(call(f"lsim {command} --csv").stdout)


def age_at(length):
    return -0.3 - np.log(1 - length / 592) / 0.2


def integral(start, end, f, z):
    """Yield in kilograms from one fish, by quadrature."""

    def rate(age):
        return (
            f
            * np.exp(-z * (age - start))
            * 10**-8.528
            * (592 * (1 - np.exp(-0.2 * (age + 0.3)))) ** 3.273
        )

    return quad(rate, start, end, epsabs=0, epsrel=1e-12, limit=200)[0]


@pytest.mark.parametrize(
    ("length", "f", "m"),
    [(254, 0.4, 0.2), (0, 1, 0), (540, 0.01, 0.3), (500, 36, 1e-3), (40, 1e-4, 0)],
)
def test_yield_is_the_integral(length, f, m):
    cf, start = -np.expm1(-f), max(age_at(length), 0)
    f = -np.log1p(-cf)
    found = methods.yield_per_recruit(BASS, length, cf, -np.expm1(-m))
    entering = 100 * np.exp(-m * start)
    assert found["yield_kg"] == pytest.approx(entering * integral(start, 15, f, f + m), rel=1e-9)
    assert (*found["harvested"], *found["died"]) == pytest.approx(
        (entering * f / (f + m), entering * m / (f + m))
    )


def test_the_grid_loads_no_heavy_library():
    done = start(
        f"lsim ypr {FLAGS} --recruits 100 --min-length 200:450:5 --cf 0:0.8:0.01 --cm 0.25,0.40 "
        "--csv",
        PYTHONPROFILEIMPORTTIME="1",
    )
    lines = done.stdout.decode().splitlines()
    assert len(lines) - 1 == 8262
    assert lines[0].startswith(
        "min_length,cf,cm,exploitation,harvested,died,mean_weight,mean_length,yield_kg"
    )
    assert re.findall(rb"\| +(numpy|numba|llvmlite|matplotlib)\n", done.stderr) == [b"numpy"]


def test_table_9_2():
    found = table(
        f"ypr {EUFAULA} --recruits 1000 --min-length 304,355,406 --cf 0.1 --cm 0.2,0.3 --lengths "
        "304,380,510"
    )
    printed = [
        [565, 565, 565, 402, 402, 402],
        [327, 366, 390, 186, 208, 222],
        [70, 79, 90, 21, 24, 28],
    ]
    np.testing.assert_allclose(
        [found[f"number_at_{n}"] for n in (304, 380, 510)], printed, rtol=0, atol=1.5
    )


@pytest.mark.parametrize(
    ("limit", "printed"), [(304, (45, 19, 3)), (356, (47, 20, 4)), (406, (47, 22, 4))]
)
def test_table_9_3(limit, printed):
    found = table(
        f"pool {EUFAULA} --min-length {limit} --cm 0=0.9,1=0.2 --cf 1=0.1 --years 20 --species "
        "largemouthbass"
    )
    assert [found[f"psd_{name}_reaching"][-1] for name in "qpm"] == pytest.approx(printed, abs=1)


def test_standing_psd_and_a_trophy_length_that_is_never_reached():
    """Ages 2, 4, 5 and 10 are the first past 200, 300, 380 and 510 mm; none reaches 630."""
    found = table(f"pool {FLAGS} --min-length 0 --cm 0.5 --cf 0 --species largemouthbass")
    from_age = np.cumsum(0.5 ** np.arange(15, -1, -1))[::-1]
    assert [found[f"psd_{name}_standing"][-1] for name in "qpm"] == pytest.approx(
        100 * from_age[[4, 5, 10]] / from_age[2]
    )
    assert found["psd_t_standing"][-1] == found["psd_t_reaching"][-1] == 0


def test_notes_on_limits_and_old_fish():
    done = call(f"lsim ypr {FLAGS} --min-length 580,592,700 --cf 0.3 --cm 0.2 --csv")
    assert not columns(done.stdout)["harvested"].any()
    assert "never reach 580 mm or more" in done.stderr
    # e^(-Z (15 - 2.5)) is 5% at Z = 0.2397.
    assert "outlive" in call(f"lsim ypr {FLAGS} --min-length 254 --f 0.1 --m 0.139").stderr
    assert not call(f"lsim ypr {FLAGS} --min-length 254 --f 0.1 --m 0.141").stderr


def test_slots():
    protective = table(f"ypr {FLAGS} --min-length 304 --slot 355:406 --f 0.3 --m 0.2")
    first, low, high = map(age_at, (304, 355, 406))
    above = 100 * np.exp(-0.2 * high - 0.3 * (low - first))
    expected = 100 * np.exp(-0.2 * first) * integral(first, low, 0.3, 0.5) + above * integral(
        high, 15, 0.3, 0.5
    )
    assert (protective["yield_kg"], protective["entering_above"]) == pytest.approx(
        (expected, above), rel=1e-9
    )
    inverted = table(f"ypr {FLAGS} --slot 355:406 --inverted --f 0.3 --m 0.2")
    assert inverted["yield_kg"] == pytest.approx(
        100 * np.exp(-0.2 * low) * integral(low, high, 0.3, 0.5), rel=1e-9
    )
    for found in (protective, inverted):
        assert found["harvested"] + found["died"] == pytest.approx(100)
    even = table(
        f"ypr {FLAGS} --min-length 304 --slot 355:406 --cf 0.2,0.4 --cf-within 0.2,0.4 --cm 0.2 "
        "--maturity-age 3"
    )
    plain = table(f"ypr {FLAGS} --min-length 304 --cf 0.2,0.4 --cm 0.2 --maturity-age 3")
    for name in ("yield_kg", "harvested", "spr"):
        np.testing.assert_allclose(even[name], plain[name], rtol=1e-12)


def test_spr_by_hand():
    """Ages 2 and 3 spawn 10 eggs each; all of the fish are female at 3, and half spawn at 2."""
    flags = f"{FLAGS} --max-age 3 --min-length 0 --cf 0.5 --cm 0.2 --maturity-age 2 --fecundity-b 0"
    flags += " --female 0=50,3=100 --spawning 2=50,3=100"
    for eggs in ("--fecundity-a 1", "--fecundity-a 10 --fecundity-model linear"):
        assert table(f"ypr {flags} {eggs}")["spr"] == pytest.approx(
            (0.4**2 / 4 + 0.4**3) / (0.8**2 / 4 + 0.8**3)
        )


@pytest.mark.parametrize("limit", [0, 254, 406, 560, 600])
def test_under_constant_conditions_the_pool_is_ypr(limit):
    flags = f"{FLAGS} --recruits 100 --min-length {limit} --cf 0.35 --cm 0.15 --maturity-age 3"
    pool, single = table(f"pool {flags} --years 16"), table(f"ypr {flags}")
    assert pool["yield_kg"][-1] == pytest.approx(single["yield_kg"][0], rel=1e-12)
    ratios = [
        pool[name][-1] for name in ("static_spr", "transitional_spr", "weighted_transitional_spr")
    ]
    assert ratios == pytest.approx([single["spr"][0]] * 3, rel=1e-12)
    assert np.isnan(pool["transitional_spr"][-2])


def test_mortality_goes_by_calendar_year_and_sprs_by_hand():
    Path("m.csv").write_text("year,age,cf\n2,0,0.5\n2,1,0.75\n")
    Path("r.csv").write_text("recruits\n100\n300\n100\n")
    flags = (
        f"pool {FLAGS} --max-age 2 --min-length 0 --cm 0 --mortality m.csv --recruits-file r.csv"
    )
    flags += " --maturity-age 1 --fecundity-a 0 --fecundity-b 0 --age-of-interest 2"
    assert table(f"{flags} --table ages")["number"].tolist() == pytest.approx(
        [100, 0, 0, 300, 100, 0, 100, 150, 25]
    )
    years = table(flags)
    assert years["harvested"].tolist() == pytest.approx([0, 225, 0])
    assert years["static_spr"].tolist() == pytest.approx([1, (0.5 + 0.125) / 2, 1])
    last = [
        years[name][2]
        for name in ("transitional_spr", "weighted_transitional_spr", "number_from_age_2")
    ]
    assert last == pytest.approx([(0.5 + 0.25) / 2, 175 / 400, 25])


def test_the_patterns_of_recruitment():
    def series(flags):
        return table(
            f"pool {FLAGS} --max-age 1 --min-length 0 --cf 0 --cm 0 --years 4000 --recruitment "
            f"{flags}"
        )["recruits"]

    assert set(series("fixed")) == {1000}
    assert series("periodic --interval 4 --first-strong 2 --strength 3")[:7].tolist() == [
        1000,
        3000,
        1000,
        1000,
        1000,
        3000,
        1000,
    ]
    assert stats.kstest(series("uniform --low 4 --high 99"), stats.uniform(4, 95).cdf).pvalue > 0.01
    assert stats.kstest(series("normal --sd 200"), stats.norm(1000, 200).cdf).pvalue > 0.01
    bounded = series("normal --sd 1000 --high 2500")
    assert (bounded.min(), bounded.max()) == (0, 2500)
    assert (series("occasional") == 2000).mean() == pytest.approx(0.2, abs=0.02)
    assert (series("occasional") == series("occasional")).all()
    assert (series("occasional --seed 2") != series("occasional")).any()


def fsim_yield(problem, oldest):
    result = lsim.simulate(problem, problem.first_year)
    return float(result.catch["weight"].select(age=range(oldest)).sum_by())


def test_fsim_converges_on_ypr():
    expected = methods.yield_per_recruit(BASS, 356, -np.expm1(-0.4), -np.expm1(-0.2))["yield_kg"][0]
    rules = {"m": 0.2, "f": 0.4, "gear_length": 356, "recruits": 100, "platoons": 1, "steepness": 1}
    known = {name: getattr(BASS, name) for name in ("linf", "k", "t0", "lw_a", "lw_b", "max_age")}

    def usual(seasons):
        return fsim_yield(methods.new_problem(**known, **rules, seasons=seasons).problem, 15)

    def same_growth(seasons):
        """The whole life is age 0, whose lengths are given season by season."""
        stretched = {"k": 0.2 * 15, "t0": -0.3 / 15, "max_age": 1, "m": 0.2 * 15, "f": 0.4 * 15}
        return fsim_yield(
            methods.new_problem(
                **(known | rules | stretched), seasons=seasons, maturity_length=1
            ).problem,
            1,
        )

    gaps = [abs(same_growth(seasons) / expected - 1) for seasons in (10, 100, 1000)]
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < 5e-4
    assert usual(365) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "flags",
    [
        "ypr --min-length 250,350 --cf 0:0.6:0.2 --cm 0.2",
        "ypr --min-length 200:450:10 --cf 0:0.6:0.1 --cm 0.2,0.3 --maturity-age 3",
        "ypr --min-length 250 --slot 300:400 --cf 0.2 --cm 0.2,0.3",
        "pool --min-length 250 --cf 0.2 --cm 0.2",
        "pool --min-length 250 --cf 0.2 --cm 0.2 --table ages",
    ],
)
def test_figures_and_workbooks(flags):
    call(f"lsim {flags} {FLAGS} --plot a.svg --xlsx a.xlsx")
    assert (b"<svg" in Path("a.svg").read_bytes(), Path("a.xlsx").read_bytes()[:2]) == (True, b"PK")


def test_the_version_1_parameter_file():
    sample = ROOT / "tests" / "samples" / "version-1" / "parameters.toml"
    found = columns(call(["lsim", "ypr", "--parameters", sample, "--cf", "0.3", "--csv"]).stdout)
    life = replace(BASS, maturity_age=3, spawning={3: 40, 4: 100})
    np.testing.assert_array_equal(
        found["spr"], methods.yield_per_recruit(life, [254, 356], 0.3, 0.25)["spr"]
    )
    Path("p.toml").write_text(sample.read_text("utf-8").replace("linf", "l_inf"))
    assert 'line 2: there is no setting "l_inf"; did you mean "linf"' in refusal(
        "lsim ypr --parameters p"
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("ypr --min-length 1 --cf 30 --cm 0.2", "cf as a fraction"),
        ("ypr --min-length 400 --slot 300:350 --cf 0.2 --cm 0.2", "up to the slot's lower end"),
        ("ypr --min-length 0:999:0.1 --cf 0:0.9:0.001 --cm 0.2", "at most 1,000,000"),
        ("pool --min-length 1 --cf 0.1 --cm 0.1 --recruitment uniform", "highest value"),
        ("pool --min-length 1 --cf 0.1 --cm 0.1 --years 999999", "20,000 years"),
    ],
)
def test_refusals(flags, cause):
    assert cause in refusal(f"lsim {flags} {FLAGS}")


def test_a_flag_beats_the_files_rate_in_another_form():
    Path("p.toml").write_text("m = 0.25\nf = 0.3\nmin_length = 300\n")
    command = f"lsim ypr {FLAGS} --parameters p.toml --csv"
    table = columns(call(f"{command} --cf 0.1,0.5").stdout)
    assert (table["cf"].tolist(), table["m"].tolist()) == ([0.1, 0.5], pytest.approx([0.25] * 2))
    assert "not both" in call(f"{command} --cf 0.1 --f 0.9", code=2).stderr


@pytest.mark.parametrize(
    "command",
    [
        f"pool {FLAGS} --min-length 300 --cf 0.2 --cm 0.2 --sd 700",
        "ypr --method botsford --at-age crappie.csv --min-length 250 --m 0.4 --u 0.4 --max-age 4",
        f"pool {FLAGS} --min-length 300 --cf 0.2 --cm 0.2 --recruitment uniform --recruits 9",
        f"ypr {FLAGS} --method beverton-holt --min-length 300 --cf 0.2 --cm 0.2 --maturity-age 3",
        "surplus fishery.csv --future-catch 900 --future-effort 100",
        "surplus fishery.csv --method equilibrium --start 0.5",
        "fit mortality --z 1.2 --u 0.4 --tag-loss 0.2",
        "abundance leslie --catch 90,50,20 --by lake",
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(command):
    assert command.split()[-2] in call(f"lsim {command}", code=2).stderr.splitlines()[-1]


def test_ages_before_the_first_that_is_named():
    mature = replace(BASS, maturity_age=3)
    np.testing.assert_array_equal(
        replace(mature, female={8: 70}).eggs(), replace(mature, female={0: 50, 8: 70}).eggs()
    )
    assert "M from the first age" in refusal("lsim vpa catch.csv --m 3=0.4")
    pool = f"lsim pool {FLAGS} --min-length 300 --cf 0.2 --cm"
    assert "no natural mortality at age 1" in call(f"{pool} 3=0.2").stderr
    assert not call(f"{pool} 1=0.2").stderr


def test_a_gap_in_a_series_gives_no_number():
    Path("a.csv").write_text("recruits\n100\nNA\n300\n")
    pool = f"lsim pool {FLAGS} --min-length 300 --cf 0.2 --cm 0.2 --recruits-file a.csv"
    assert "line 3" in refusal(pool)
    Path("a.csv").write_text("year,catch\n2001,90\n2001,70\n2002,50\n2005,30\n")
    assert "line 5: expected the year 2003" in refusal("lsim abundance leslie a.csv")
    Path("a.csv").write_text("year,catch\n2019-20,90\n2019-20,70\n2019-20,50\n")
    call("lsim abundance leslie a.csv")


def test_a_coefficient_given_for_its_logarithm_is_queried():
    command = f"lsim ypr {FLAGS} --min-length 300 --cf 0.3 --cm 0.25"
    assert "log10 of the a" in call(f"{command} --lw-a 0.000003").stderr


def test_a_slots_curves_follow_the_zone_that_varies(monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "file_content", lambda figure, name: drawn.append(figure) or b"")
    zones = "--min-length 304 --slot 355:406 --cf-below 0.5 --cf-above 0:0.4:0.1 --cm 0.2"
    done = call(f"lsim ypr {FLAGS} {zones} --lengths 500 --csv --plot a.png")
    table, (line,) = columns(done.stdout), drawn[0].axes[-1].lines
    np.testing.assert_array_equal(line.get_xdata(), table["exploitation_above"])
    np.testing.assert_array_equal(line.get_ydata(), table["number_at_500"])

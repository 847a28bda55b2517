"""lsim fit recruitment, lsim surplus, and the two textbook forms of lsim ypr."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.optimize import curve_fit

import lsim
from lsim import methods
from tests.support import call, columns, edit, estimates, refusal, run_fsim, warnings

pytestmark = pytest.mark.usefixtures("tables")
EFFORT = np.array([50, 80, 120, 180, 250, 320, 380, 400, 350, 250, 150, 100, 80, 80, 120, 160, 200])


@pytest.mark.parametrize("source", ["so.dat", "summary.csv"])
@pytest.mark.parametrize(
    ("model", "line"), [("ricker", (3, 8.0, 3e-4)), ("beverton-holt", (4, 8e-5, 0.05))]
)
def test_an_fsim_run_gives_back_its_curve(monkeypatch, source, model, line):
    monkeypatch.chdir("../simple")
    edit("bio.dat", "4, 8e-5, 0.05", ", ".join(map(str, line)))
    edit("run1", "2001          # first year to save", "2006")
    run_fsim()
    header, *rows = call("lsim export catch --summary").stdout.splitlines()
    Path("summary.csv").write_text("\n".join([header, *rows[5:]]))  # the first five are indices
    # An S0 file has survivals only for years with an index, so the run is repeated with them all.
    assert "whose recruits the model made" in refusal("lsim fit recruitment so.dat")
    indices = (f"{row.split(',')[1]}, 1" for row in rows)
    Path("yoy.dat").write_text("\n".join(["20, 2001", "0, 10", *indices]))
    run_fsim()
    result = call(f"lsim fit recruitment {source} --model {model}")
    printed = re.search("recruitment line is: (.*)", result.stdout)[1]
    assert [float(item) for item in printed.split(",")] == pytest.approx(line, rel=1e-4)
    assert "sigma = 0.000" in result.stdout
    assert not warnings(result)


@pytest.mark.parametrize(
    ("model", "curve", "truth"),
    [
        ("ricker", lambda p, a, b: a * p * np.exp(-b * p), (5, 0.002)),
        ("beverton-holt", lambda p, a, b: 1 / (a + b / p), (0.001, 0.2)),
    ],
)
def test_lognormal_fits_match_scipy_and_the_bio_line_is_the_mean(model, curve, truth):
    random = np.random.default_rng(2)
    spawners = random.uniform(30, 1500, 4000)
    recruits = curve(spawners, *truth) * random.lognormal(-(0.5**2) / 2, 0.5, 4000)
    best, covariance = curve_fit(
        lambda *values: np.log(curve(*values)), spawners, np.log(recruits), truth
    )
    found = methods.fit_recruitment(spawners, recruits, model)
    assert (found["alpha"], found["beta"]) == pytest.approx(best, rel=1e-5)
    assert found.table["se"][:2] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert found["sigma"] == pytest.approx(0.5, abs=0.015)
    assert (found["bio_alpha"], found["bio_beta"]) == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("noise", [0, 0.3])
def test_no_density_dependence_is_a_warning(noise):
    spawners = np.linspace(100, 900, 15)
    recruits = 3 * spawners * np.random.default_rng(4).lognormal(0, noise, 15)
    np.savetxt(
        "stock.csv",
        np.c_[spawners, recruits],
        delimiter=",",
        header="spawners,recruits",
        comments="",
    )
    assert call("lsim fit recruitment stock.csv").stderr.count("no density dependence") == 2


def test_a_lag_pairs_rows_and_needs_every_year():
    spawners = np.array([100, 400, 900, 250, 700, 1200, 50])
    recruits = np.roll(5 * spawners * np.exp(-0.002 * spawners), 2)
    rows = np.c_[2001 + np.arange(7), spawners, recruits]
    np.savetxt("stock.csv", rows, "%.12g", ",", header="year,ssb,recruits", comments="")
    command = "lsim fit recruitment stock.csv --lag 2 --model ricker"
    assert estimates(command)["beta"] == pytest.approx(0.002)
    edit("stock.csv", "2007", "2009")
    assert "year 2007, with no gaps" in refusal(command)


def fishery(effort, start=1.0):
    """Catches from a stock with k 0.4, a greatest biomass of 10,000, and q 0.001."""
    biomass, catches = 10000 * start, []
    for each in effort:
        catches.append(0.001 * each * biomass)
        biomass += 0.4 * biomass * (1 - biomass / 10000) - catches[-1]
    return np.array(catches), biomass


@pytest.mark.parametrize(("start", "given"), [(1, 1), (0.6, 0.6), (0.6, None)])
def test_a_time_series_gives_back_known_parameters(start, given):
    catches, now = fishery(EFFORT, start)
    found = methods.fit_surplus(catches, EFFORT, start=given)
    truth = {
        "k": 0.4,
        "b_infinity": 1e4,
        "q": 0.001,
        "msy": 1000,
        "biomass_msy": 5000,
        "effort_msy": 200,
        "start": start,
        "biomass_now": now,
    }
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=1e-6)
    assert not found.notes


def test_intervals_from_the_noisy_example_hold_its_true_values():
    table = columns(call("lsim surplus fishery.csv --csv").stdout)
    assert table["parameter"][:3].tolist() == ["msy", "effort_msy", "biomass_msy"]
    assert np.all(table["lower"][:3] < [1000, 200, 5000])
    assert np.all(table["upper"][:3] > [1000, 200, 5000])
    assert table["upper"][0] / table["lower"][0] < 1.3


def test_a_projection_settles_where_the_model_says():
    catches, _ = fishery(EFFORT)

    def ahead(**future):
        table = methods.fit_surplus(catches, EFFORT, years_ahead=200, **future).tables["projection"]
        return table["biomass"][-1], table["catch"][-1]

    assert ahead() == pytest.approx((5000, 1000))
    assert ahead(future_effort=100) == pytest.approx((7500, 750))
    assert ahead(future_catch=640) == pytest.approx((8000, 640))
    assert ahead(future_catch=1100) == (0, 0)


def test_an_equilibrium_fit_needs_q_for_biomass():
    catches = 0.001 * EFFORT[:7] * 10000 * (1 - 0.001 * EFFORT[:7] / 0.4)
    found = methods.fit_surplus(catches, EFFORT[:7], "equilibrium")
    assert (found["msy"], found["effort_msy"]) == pytest.approx((1000, 200))
    assert "cannot tell biomass from catchability" in found.notes[-1]
    found = methods.fit_surplus(catches, EFFORT[:7], "equilibrium", q=0.001)
    assert (found["k"], found["biomass_msy"]) == pytest.approx((0.4, 5000))


def test_data_with_no_contrast_say_so():
    with pytest.raises(lsim.InputError, match="cannot tell"):
        methods.fit_surplus([500] * 10, [50] * 10)
    with pytest.raises(lsim.InputError, match="does not decline"):
        methods.fit_surplus([100, 220, 390], [10, 20, 30], "equilibrium")
    effort = np.linspace(20, 200, 12)  # a one-way trip
    for seed in range(6):
        try:
            said = methods.fit_surplus(
                fishery(effort)[0], effort * np.random.default_rng(seed).lognormal(0, 0.15, 12)
            ).notes[0]
        except lsim.InputError as error:
            said = str(error)
        assert "cannot tell" in said


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1997,720,63\n", "", "year 1997, with no gaps"),
        ("720", "-720", "line 4.*-720"),
        ("720,63", ",63", "line 4"),
        ("720,63", "720,0", "1997 has a catch but no effort"),
    ],
)
def test_a_broken_series_gets_a_cause(old, new, cause):
    edit("fishery.csv", old, new)
    assert re.search(f"fishery.csv.*{cause}", refusal("lsim surplus fishery.csv"))


def test_box_2_6():
    command = (
        "lsim ypr --method botsford --at-age crappie.csv --min-length 250 --m 0.4 --u 0.42 "
        "--recruits 1000 --csv"
    )
    found = columns(call(command).stdout)
    assert round(found["harvested"][0], 2) == 307.69
    # The box prints its weights to 0.01 kg, so each fish caught may be 0.005 kg out.
    assert found["yield_kg"][0] == pytest.approx(268.11, abs=307.69 * 0.005)


def test_botsford_spr_and_curves():
    growth = "--linf 350 --k 0.4 --t0 0 --lw-a -5 --lw-b 3 --max-age 3 --maturity-age 2"
    found = columns(
        call(f"lsim ypr --method botsford {growth} --min-length 0 --cm 0.5 --u 0.2 --csv").stdout
    )
    grams = 1e-5 * (350 * (1 - np.exp(-0.4 * np.array([1, 2, 3])))) ** 3
    assert found["yield_kg"][0] == pytest.approx(grams @ [20, 8, 3.2] / 1000)
    assert found["spr"][0] == pytest.approx(grams[1:] @ [0.4, 0.16] / (grams[1:] @ [0.5, 0.25]))


def test_equation_6_57_is_fams_with_a_cube_law_and_no_maximum_age():
    flags = (
        "--linf 592 --k 0.2 --t0 -0.3 --lw-a -4.9 --lw-b 3 --min-length 100:500:100 "
        "--cf 0:0.8:0.2 --cm 0.25,0.4 --csv"
    )
    closed = columns(call(f"lsim ypr --method beverton-holt {flags}").stdout)
    fams = columns(call(f"lsim ypr --max-age 150 {flags}").stdout)
    assert closed["yield_kg"].max() > 10
    for name in ("min_length", "cf", "cm", "yield_kg", "harvested", "died"):
        assert closed[name] == pytest.approx(fams[name], rel=1e-9)


def test_a_method_refuses_anothers_flags():
    assert "--u is for --method botsford" in call("lsim ypr --u 0.4", code=2).stderr


@pytest.mark.parametrize(
    "command",
    [
        "vpa catch.csv --m 0.4 --terminal-f 0.5",
        "surplus fishery.csv",
        "surplus fishery.csv --method equilibrium --q 0.001 --project 5",
        "fit recruitment fishery.csv --spawners-column effort --recruits-column catch",
        "ypr --method beverton-holt --linf 592 --k 0.2 --t0 0 --winf 3000 --min-length 300 --cf "
        "0:0.8:0.1 --cm 0.3",
        "abundance leslie --catch 90,60,45,28",
        "abundance petersen --marked 550 --caught 8720 --recaptured 157",
    ],
)
def test_the_workbook_holds_the_csv_and_a_figure_is_drawn(command):
    text = call(f"lsim {command} --csv --xlsx out.xlsx --plot out.png").stdout
    header, *rows = text.splitlines()
    sheets = [list(sheet.values) for sheet in openpyxl.load_workbook("out.xlsx")]
    assert (header, len(rows)) in [
        (",".join(map(str, cells[0])), len(cells) - 1) for cells in sheets
    ]
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_flat_recruitment_is_not_called_a_lack_of_density_dependence():
    recruits = np.random.default_rng(8).lognormal(7, 0.4, 12)
    found = methods.fit_recruitment(
        np.linspace(900, 1000, 12), np.sort(recruits)[::-1], "beverton-holt"
    )
    assert found["beta"] == 0
    assert [note.split(":")[0] for note in found.notes] == ["the data do not fix the curve"]

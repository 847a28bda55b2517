"""biodump, mdump, fanal, tabres and fcast."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lsim
from tests.random_problems import random_options, random_problem
from tests.support import (
    SNAPPER,
    agreement,
    call,
    columns,
    edit,
    installed,
    printed,
    refusal,
    run_fsim,
    start,
    table_after,
    typed,
)

pytestmark = pytest.mark.usefixtures("results")


def save_run(problem, **options):
    lsim.save_problem(problem, ".")
    lsim.save_result(lsim.simulate(problem, **options), catch="catch", stock="stock")


def test_biodump_gives_the_manuals_platoons():
    text = call("biodump bio.dat", typed("BIO.DAT|PRN")).stdout
    for sex in ("Data for males", "Data for females"):
        lengths = table_after(text, sex, "LENGTHS AT BEGINNING")[:, 1:]
        assert agreement(lengths, printed("platoon-lengths")) == (176, 176, 0)
    assert table_after(text, "Data for females")[[0, 1, 2], -1].tolist() == [0.3, 0.2, 0.18]
    assert "Reproductive potential from 2.266E-07 * length^5.78" in text


def test_biodump_shows_fecundity_at_age_and_movement():
    edit("bio.dat", "1, 2.266e-7, 5.78, 0, 200", "2" + ", 0" * 15 + ", 4.1E6")
    edit("bio.dat", "15\n0.00, 0.00", "5\n0.5, 0.75\n15\n0, 0")
    text = call("biodump").stdout
    assert table_after(text, "option = 2\n")[-1].tolist() == [15, 4.1e6]
    assert table_after(text, "Data for females")[5:7, -2].tolist() == [0.75, 0]
    assert "fecundity_at_age,,15,4100000.0" in call("biodump --table parameters --csv").stdout
    assert columns(call("biodump --table ages --csv").stdout)["migration"].max() == 0.75


def test_mdump_gives_the_manuals_gear_1():
    text = call("mdump", typed("bio.dat|manage.dat|prn")).stdout
    assert re.findall("YEAR = (....)", text) == ["1972", "1988"]
    for area in ("\nINSHORE", "\nOFFSHORE"):
        rates = table_after(text, "YEAR = 1988", "Males", "GEAR # 1", area)[:, 1:13]
        assert agreement(rates, printed("partial-f-gear1")[:, :12]) == (192, 192, 0)
    assert table_after(text, "Females", "ALL GEARS")[0, 1] == 0.0594
    assert "1500000      2     3" in text


def test_mdump_multiplies_by_base_f():
    edit("manage.dat", "1990, 1.00", "1990, 0.5")
    assert columns(call("mdump --year 1990 --csv").stdout)["f"][0] == 0.0591 / 2


def test_fanal_gives_the_manuals_tables():
    text = call("fanal bio.dat", typed("PRN|STOCK|1985|S|C|F|C|C|N|")).stdout
    crop = table_after(text, "STANDING CROPS FOR YEAR", "AREAS COMBINED")[:, 1:]
    assert agreement(crop, printed("standing-crop-1985")) == (180, 180, 0)
    inshore = table_after(text, "STANDING CROPS FOR YEAR", "INSHORE")[:, 1:]
    assert agreement(inshore, printed("standing-crop-inshore-1985"))[:2] == (179, 180)
    rates, theirs = table_after(text, "MATRIX")[:, 1:], printed("fishing-mortality-1985")
    assert agreement(rates[:, :12], theirs[:, :12]) == (177, 178, 0.0001)
    assert agreement(rates[:, 12:], theirs[:, 12:]) == (26, 26, 0)


def test_sex_ratios_follow_from_natural_mortality():
    """The sexes differ only in M, by 0.02 a year from age 2."""
    text = call("fanal", typed("||1985|r|r|r|m|r|f|r|x|n|1986|s|f")).stdout
    ratio = np.exp(0.02 * 10)
    for title, value in [
        ("PER MALE", ratio),
        ("N MALES", 1 / (1 + ratio)),
        ("N FEMALES", ratio / (1 + ratio)),
    ]:
        assert table_after(text, title, "OFFSHORE")[11, :2].tolist() == [12, round(value, 3)]
    assert "STANDING CROPS FOR YEAR = 1986 - FEMALES" in text


@pytest.mark.parametrize("area", [1, 2])
def test_fanal_gives_back_the_input_f_despite_migration(snapper, area):
    gears = snapper.management[0].gears
    rates = gears.vulnerability * np.array([1, 3])[:, None]
    gears = replace(gears, min_length=np.zeros(3), vulnerability=rates)
    problem = snapper.with_biology(migration=0.4, migration_season=7).with_rules(1972, gears=gears)
    save_run(problem, last_year=1975)
    name = ("inshore", "offshore")[area - 1]
    table = columns(call(f"fanal --year 1975 --table f --sex females --area {name} --csv").stdout)
    expected = rates[1, :, :, area - 1].sum(axis=-1)
    expected[0, :5] = np.nan  # before the recruits come
    np.testing.assert_allclose(table["f"].reshape(16, 12), expected, rtol=1e-10)
    assert re.search(r"\n  0 +--- ", call("fanal --year 1975 --table f").stdout)


def test_tabres_gives_the_manuals_tables():
    text = call("tabres bio.dat", typed("PRN|CATCH.DAT|1985|C|C|Y|1985|S|1|1|I|N|")).stdout
    weight = table_after(text, "ALL AREAS COMBINED - ALL GEARS COMBINED", "YIELDS IN WEIGHT")
    assert agreement(weight[:, 1:13], printed("yield-weight-1985")[:, :12]) == (190, 192, 0.001)
    number = table_after(text, "INSHORE TOTALS - GEAR 1", "YIELDS IN NUMBERS")[:, 1:13]
    assert agreement(number, printed("yield-number-inshore-gear1-1985")[:, :12]) == (192, 192, 0)
    assert text.count("SCALE = millions") == 2


def test_tabres_all_tables_agree_with_the_log():
    run_fsim("run2")
    arguments = "tabres --input catch2 --year 1989 --gears separate --area all --table all"
    assert call(arguments).stdout.count("Year simulated") == 4 * 9 + 3 + 1
    table = columns(call(f"{arguments} --csv").stdout)

    def total(measure):
        return table["value"][(table["measure"] == measure) & (table["area"] == "combined")].sum()

    assert (total("weight"), total("potential")) == pytest.approx(
        (1.933300e6, 1.954695e7), rel=1e-6
    )
    assert 0.15 < total("dead_released") / total("released") < 0.33


def test_a_per_recruit_run_does_not_print_zeros(snapper):
    save_run(snapper.with_biology(recruit_scale=1e-3), last_year=1973)
    text = call("tabres --year 1973").stdout
    assert "SCALE = thousandths" in text
    assert table_after(text, "YIELDS")[:, 1:].max() > 1


def test_dimensions_of_one_are_not_asked_about(monkeypatch):
    monkeypatch.chdir("simple")
    run_fsim()
    fanal, tabres = (
        call("fanal", typed("||2005|f|s")).stdout,
        call("tabres", typed("||2005|n")).stdout,
    )
    assert not re.search("Males|Inshore|gears S|R-Sex|JAN", fanal + tabres)
    assert table_after(fanal, "MATRIX")[3, 1:].tolist() == [0.5, 0.5, round(np.exp(-0.75), 3)]
    assert "only one sex" in refusal("fanal --sex males")
    assert "sexes are combined" in refusal("fanal --table ratio")


@pytest.mark.parametrize("seed", range(12))
def test_columns_never_run_together(seed):
    problem = random_problem(seed)
    save_run(problem, **random_options(seed))
    year = f"--year {problem.management[-1].year}"
    for command in [
        "biodump",
        f"mdump {year}",
        f"fanal {year}",
        f"fanal {year} --table f",
        f"tabres {year} --table all",
    ]:
        text = call(command).stdout
        assert not re.search(r"\b(nan|inf)\b", text)
        blocks = re.findall(r"^AGE .*\n(?: *\d+ .*\n)+", text, re.MULTILINE)
        assert {len({len(line.split()) for line in block.splitlines()}) for block in blocks} == {1}


def write_printed_s0(name, rows):
    lines = (SNAPPER / "printed" / "s0.csv").read_text("utf-8").splitlines()[1:]
    Path(name).write_text("\n".join(["EXAMPLE", *lines[rows]]))


def test_fcast_gives_the_manuals_table_from_one_file_or_two():
    write_printed_s0("so.dat", slice(None))
    text = call("fcast", typed("PRN|SO.DAT|NUL|5|1977|1987")).stdout
    assert agreement(table_after(text)[:, 1:], printed("forecast")) == (208, 209, 0.1)
    # 1977 had an index of 10.5 and 1978 one of 23; 1987 was not observed.
    assert re.findall(r"^ (0.\d+) +(?:[\d.]+ +)?(10.7|21.7)\*", text, re.M) == [
        ("0.35", "10.7"),
        ("0.85", "21.7"),
    ]
    assert columns(call("fcast --csv").stdout)["nearest"].tolist().count("true") == 10
    write_printed_s0("a", slice(4))
    write_printed_s0("b", slice(4, None))
    np.testing.assert_array_equal(
        table_after(call("fcast", typed("|a|b|||")).stdout), table_after(text)
    )
    write_printed_s0("b", slice(5, None))
    assert "b, line 2: expected the year 1981" in refusal("fcast --input a --second b")


def test_fcast_takes_any_step_and_draws():
    table = table_after(
        call("fcast --step 2.5 --first-year 1980 --last-year 1981 --plot fan.svg").stdout
    )
    assert (table.shape, table[0, 0], table[-1, 0]) == ((39, 3), 0.025, 0.975)
    assert b"<svg" in Path("fan.svg").read_bytes()


def test_tables_go_to_a_file():
    screen = call("tabres", typed("out.txt||1985|||")).stdout
    assert "YIELDS" not in screen
    assert Path("out.txt").read_text("utf-8") == call("tabres --year 1985").stdout


def cut_catch():
    Path("catch").write_bytes(Path("catch").read_bytes()[:100_000])


def flip_a_bit():
    content = bytearray(Path("catch").read_bytes())
    content[content.index(b"1985/weight.npy") + 5000] ^= 1
    Path("catch").write_bytes(content)


@pytest.mark.parametrize(
    ("command", "harm", "message"),
    [
        ("fanal --year 1999", None, "stock: there is no year 1999; the years are 1983 to 1987"),
        ("mdump --year 1900", None, "manage.dat: there is no year 1900"),
        ("fcast --last-year 1999", None, "from 1977 to 1987"),
        ("tabres --last-gear 4", None, "gear from 1 to 3"),
        ("fanal --input catch", None, "expected a STOCK file; found a CATCH file"),
        ("tabres --input bio.dat", None, "bio.dat: expected a CATCH file"),
        ("fcast --input catch", None, "catch: expected a text file"),
        ("fcast --input yoy.dat", None, "yoy.dat, line "),
        ("biodump manage.dat", None, "manage.dat, line 1"),
        ("tabres --year 1985", cut_catch, "catch: the file is cut short or damaged"),
        ("tabres --year 1985", flip_a_bit, "catch: the file is cut short or damaged"),
        ("fanal", lambda: edit("bio.dat", "0.18", "0.19"), "they differ in natural mortality"),
        ("tabres simple/bio.dat", None, "does not match the biology that made catch"),
        (
            "fcast",
            lambda: write_printed_s0("so.dat", slice(9, None)),
            "at least 2 survival estimates",
        ),
    ],
)
def test_each_refusal_names_its_cause(command, harm, message):
    if harm:
        harm()
    assert message in refusal(command)


def test_a_bad_answer_has_its_line():
    assert re.search("line 3 .*no year 1999", refusal("tabres", typed("||1999")))


@pytest.mark.parametrize(
    "command", ["biodump", "mdump", "fanal --year 1985", "tabres --year 1985", "fcast"]
)
def test_no_heavy_library_is_loaded(command):
    done = start(command, PYTHONPROFILEIMPORTTIME="1")
    assert done.returncode == 0
    assert re.findall(rb"\| +(numpy|numba|llvmlite|matplotlib|scipy)\n", done.stderr) == [b"numpy"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_at_a_terminal():
    import pexpect

    child = pexpect.spawn(installed("fanal"), encoding="utf-8", timeout=30)
    for answer in ["", "", "1999", "1985", "q", "s", "c"]:
        child.expect(r"-> $")
        child.sendline(answer)
    child.expect_exact(".21E+07")
    child.expect(r"-> $")
    child.sendeof()
    child.expect(pexpect.EOF)
    assert child.wait() == 0


@pytest.mark.parametrize(
    ("command", "answers", "spared"),
    [
        ("fanal", "manage.dat|", "manage.dat"),
        ("biodump", "|yoy.dat", "yoy.dat"),
        ("fanal --year 1985 --output catch", "", "catch"),
        ("fcast --defaults --output bio.dat", "", "bio.dat"),
    ],
)
def test_a_table_replaces_no_data(command, answers, spared):
    before = Path(spared).read_bytes()
    assert "a table may not replace" in refusal(command, typed(answers))
    assert Path(spared).read_bytes() == before


def test_choosing_no_table_keeps_the_old_ones():
    Path("tables.txt").write_text("last week's")
    call("tabres", typed("tables.txt||"))
    assert Path("tables.txt").read_text("utf-8") == "last week's"
    assert not list(Path().glob(".*.part"))


def test_a_newer_run_under_a_like_name_is_pointed_out():
    assert not call("tabres --year 1985").stderr
    run_fsim(flags="--catch catch.dat")
    os.utime("catch.dat", (0, 0))
    assert "catch.dat is being read, but catch is newer" in call("tabres --year 1985").stderr


def test_tabres_combines_a_range_of_gears():
    command = "tabres --year 1985 --first-gear 2 --last-gear 3"
    apart, added = (
        columns(call(f"{command} --gears {how} --csv").stdout) for how in ("separate", "combined")
    )
    np.testing.assert_allclose(added["value"], apart["value"].reshape(2, -1).sum(axis=0))
    assert set(added["gear"]) == {"2 to 3"}
    assert "GEARS 2 TO 3 COMBINED" in call(f"{command} --gears combined").stdout
    assert (
        "all areas together" in call("tabres --year 1985 --table potential --area inshore").stderr
    )

"""lsim itself, lsim example and lsim export."""

from pathlib import Path

import numpy as np
import pytest

import lsim
from lsim.commands.lsim import GROUPS, command
from tests.support import call, columns, edit, refusal

COMMANDS = [name for group in GROUPS.values() for name in group]
for _name in list(COMMANDS):
    _members = getattr(command(_name), "commands", ())
    COMMANDS += [f"{_name} {member}" for member in _members]


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_has_an_example_and_there_is_a_version(name):
    assert "Example:" in call(f"lsim {name} --help").stdout
    assert lsim.__version__ in call(f"lsim {name} --version").stdout
    call(f"lsim {name} --no-such-flag", code=2)


def test_example_keeps_a_users_changes(example):
    call("lsim example .")
    edit("bio.dat", "Red snapper", "Mine")
    assert "bio.dat: is there already" in refusal("lsim example .")
    assert "Mine" in Path("bio.dat").read_text("utf-8")
    call("lsim example . --force")
    assert "Mine" not in Path("bio.dat").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "header", "rows"),
    [
        (
            "catch",
            "year,season,sex,age,area,gear,number,weight,released,dead_released,dead_released_weight",
            5 * 768 * 3,
        ),
        ("CATCH.DAT --summary", "year,yoy,ssb,ssr,s0,catch", 16),
        ("stock", "year,season,sex,age,area,number,survivors", 5 * 768),
        ("length", "year,season,sex,age,area,platoon,kind,gear,length,number", 768 * 11 * 12),
    ],
)
def test_export_columns(results, arguments, header, rows):
    lines = call(f"lsim export {arguments}").stdout.splitlines()
    assert (lines[0], len(lines) - 1) == (header, rows)


def test_export_has_full_precision_and_counts_as_documented(results):
    table, output = columns(call("lsim export catch").stdout), lsim.read_output("catch")
    assert [table[axis].min() for axis in ("season", "sex", "age", "area", "gear")] == [
        1,
        1,
        0,
        1,
        1,
    ]
    np.testing.assert_array_equal(table["weight"], lsim.export_table(output)["weight"])
    assert table["weight"][table["year"] == 1985].sum() == pytest.approx(6.486653e6, rel=1e-7)
    lengths = columns(call("lsim export length").stdout)
    landed = (lengths["year"] == 1985) & (lengths["kind"] == "landings")
    assert lengths["number"][landed].sum() == pytest.approx(
        table["number"][table["year"] == 1985].sum()
    )


@pytest.mark.parametrize(
    ("arguments", "variable", "axes"),
    [
        ("catch", "weight", "year season sex age area gear"),
        ("catch --summary", "ssr", "year"),
        ("stock", "survivors", "year season sex age area"),
        ("length", "landings", "year season sex age area platoon gear"),
    ],
)
def test_netcdf(results, arguments, variable, axes):
    xarray, netcdf4 = map(pytest.importorskip, ("xarray", "netCDF4"))
    call(f"lsim export {arguments} --netcdf out.nc")
    output = lsim.read_output(arguments.split()[0])
    expected = output.summary[variable] if "summary" in arguments else output[variable]
    with netcdf4.Dataset("out.nc") as raw:
        assert all(each.long_name for each in raw.variables.values())
        values = [
            each.getncattr(n) for each in (raw, *raw.variables.values()) for n in each.ncattrs()
        ]
        types = [np.asarray(value).dtype for value in values]
        assert np.int64 not in [*types, *(each.dtype for each in raw.variables.values())]  # for R
    with xarray.open_dataset("out.nc") as dataset:
        if "sex" in axes:
            assert dataset.sex_name.values.tolist() == ["males", "females"]
            assert dataset.area.flag_meanings == "inshore offshore"
        assert (dataset[variable].dims, dataset.title) == (tuple(axes.split()), "test")
        np.testing.assert_array_equal(dataset[variable].sel(year=expected.axes["year"]), expected)


def test_only_catch_has_a_summary(results):
    assert "expected a CATCH file; found a STOCK file" in refusal("lsim export stock --summary")

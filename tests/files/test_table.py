"""The table reader."""

import numpy as np
import openpyxl
import pytest

import lsim
from lsim.commands import table_input
from lsim.errors import InputError
from lsim.files.tables.reader import Choices, read_table
from lsim.files.tables.usual_columns import AGE, LENGTH, NUMBER, WEIGHT

WANTED = {"age": AGE, "length": LENGTH, "weight": WEIGHT}
VALUES = [[1, 2], [120.5, 250], [20, 1250.5]]
CLEAN = "age,length,weight\n1,120.5,20\n2,250,1250.5\n"
FORMS = {
    "other names and order": "Lake,WT,Age,TL\nDora,20,1,120.5\nDora,1250.5,2,250\n",
    "units": "Age (years),Total length (cm),weight_kg\n1,12.05,0.02\n2,25,1.2505\n",
    "a row of units": "age,length,weight\nyr,cm,g\n1,12.05,20\n2,25,1250.5\n",
    "titles": "Age, length and weight of bass\nSpring 1996,,\n,,\n" + CLEAN + ",,\n",
    "semicolons": "sep=;\nage;length;weight\n1;120,5;20\n2;250;1.250,5\n",
    "tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": CLEAN.replace(",", "   "),
    "quotes and thousands": '"age","length","weight"\n"1","120.5","20"\n"2","250","1,250.5"\n',
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "cp1252": ("Doré jaune\n" + CLEAN).encode("cp1252"),
    "joined files": CLEAN.replace("\n2", "\nage,length,weight\n2"),
    "missing values": CLEAN + "3,,5\n4,.,5\nNA,300,5\n5,300,0\n6,300\nTotal,1,1\n",
}


def read(path, content, **flags):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return table_input.read(str(path), WANTED, flags)


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_same_values(tmp_path, form):
    np.testing.assert_allclose(list(read(tmp_path / "a.csv", FORMS[form]).columns.values()), VALUES)


def test_rows_left_out_are_reported(tmp_path):
    notes = " ".join(read(tmp_path / "a.csv", FORMS["missing values"]).notes)
    for words in (
        "line 9, a summary",
        "1 row with no age (line 6)",
        "2 rows with no length (line 4, 5)",
        "weight (line 7, 8)",
    ):
        assert words in notes


def test_flags_choose_columns_units_and_rows(tmp_path):
    text = "age,length,fork,weight,lake\n1,1,10,1,A\n2,1,20,2,B\n"
    data = read(
        tmp_path / "a",
        text,
        length_column="FORK",
        length_unit="in",
        weight_unit="lb",
        where=["lake=b"],
    )
    assert [values.tolist() for values in data.columns.values()] == [[2], [508], [907.18474]]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on age, length and weight"])
    sheet = book.create_sheet("Fish")
    for row in [
        ["Bass"],
        [],
        [None, "Age", "TL", "Wt"],
        [None, 1, 120.5, "20"],
        [None, 2.0, 250, 1250.5],
        [None, 3, "NA", 1],
    ]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    data = read_table(tmp_path / "a.xlsx", WANTED)
    assert ([values.tolist() for values in data.columns.values()], data.lines.tolist()) == (
        VALUES,
        [4, 5],
    )
    with pytest.raises(InputError, match='no sheet "Bass"; the sheets are Sheet, Fish'):
        read_table(tmp_path / "a.xlsx", WANTED, Choices(sheet="Bass"))
    with pytest.raises(InputError, match="expected an Excel or OpenDocument workbook"):
        read(tmp_path / "b.xlsx", (tmp_path / "a.xlsx").read_bytes()[:3000])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("length", "size"), "line 1: expected a column for length"),
        (
            CLEAN.replace("250,", "25O,"),
            'line 3: expected a number above 0 for length; found "25O"',
        ),
        (CLEAN.replace("250,", "-250,"), "line 3: expected a number above 0"),
        (CLEAN.replace("1250.5", "1,250.5"), "line 3: expected 3 cells"),
        ("age;length;weight\n1;120;20\n2;250;1.250\n", 'line 3: cannot tell whether "1.250"'),
        ("age;length;weight\n1;120,5;20\n2;250.5;9\n", "one kind of decimal mark"),
        ("age,length,length,weight\n1,2,3,4\n", 'one column "length"; found 2'),
        (CLEAN.replace("\n1,", '\n"1,') + "3,4,5\n", "line 2: .*quotation mark is not closed"),
        ("", "expected a table"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.csv", content)


def test_a_fishs_number_is_not_a_count(tmp_path):
    (tmp_path / "a.csv").write_text("number,age\n" + "".join(f"{n},3\n" for n in range(1, 30)))
    wanted = {"age": AGE, "number": NUMBER.but(required=False)}
    with pytest.raises(InputError, match="only numbers the rows"):
        read_table(tmp_path / "a.csv", wanted)
    assert list(
        table_input.read(str(tmp_path / "a.csv"), wanted, {"number_column": "none"}).columns
    ) == ["age"]


@pytest.mark.parametrize(
    ("heading", "key", "value"),
    [
        ("Weight (kgs)", "weight", 6000),
        ("Weight (mg)", "weight", 0.006),
        ("Length (cm TL)", "length", 60),
        ("TL [total, in cm]", "length", 60),
        ("Length (in)", "length", 152.4),
        ("length_cm (total)", "length", 60),
        ("Age (months)", "age", 0.5),
        ("Age (in years)", "age", 6),
        ("Age (D. Smith)", "age", 6),
        ("Length in cm", "length", 60),
        ("Length (in, TL)", "length", 152.4),
        ("Length mm (measured in field)", "length", 6),
        ("Catch (fish/day)", "number", 6),
    ],
)
def test_a_unit_anywhere_in_a_heading(tmp_path, heading, key, value):
    (tmp_path / "a.csv").write_text(f'lake,"{heading}"\nDora,6\n')
    data = lsim.read_fish(tmp_path / "a.csv")
    assert (data.columns[key].tolist(), data.notes) == ([pytest.approx(value)], [])


def test_units_that_cannot_be_used(tmp_path):
    (tmp_path / "a.csv").write_text("age,Weight (stone)\n1,6\n")
    assert "names no known unit" in lsim.read_fish(tmp_path / "a.csv").notes[0]
    assert not lsim.read_fish(tmp_path / "a.csv", weight_unit="lb").notes
    (tmp_path / "a.csv").write_text("age,catch (kg)\n1,6\n")
    with pytest.raises(InputError, match="expected numbers of fish"):
        lsim.read_fish(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("labels", "kept"),
    [
        ("a b Mean SD Min Max", 2),
        ("a b Min Max", 2),
        ("ND ND SD", 3),
        ("NW SE Total", 2),
        ("a Mean SE", 1),
        ("NE SE SE N N Total", 5),
    ],
)
def test_statistics_at_the_foot_are_not_fish_but_places_are(tmp_path, labels, kept):
    (tmp_path / "a.csv").write_text("id,length\n" + ",100\n".join([*labels.split(), ""]))
    assert len(lsim.read_fish(tmp_path / "a.csv").columns["length"]) == kept

"""viewplot by flags, and at a real pseudo-terminal."""

import os
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from PIL import Image

from tests.support import call, installed, refusal

DOTS = np.random.default_rng(2).random((350, 640)) < 0.5
DOTS[[0, -1]] = DOTS[:, [0, -1]] = True
ROWS = b"".join(b"\x1b*b80W" + row.tobytes() for row in np.packbits(DOTS, axis=1))
JOB = b"\x1bE\x1b*t100R\x1b*r0A" + ROWS + b"\x1b*rB\x1bE"

UP, DOWN, RIGHT, LEFT, HOME, END = (f"\x1b[{letter}" for letter in "ABCDHF")
INSERT, DELETE, PAGE_UP, PAGE_DOWN = (f"\x1b[{number}~" for number in (2, 3, 5, 6))
ENTER, ESCAPE, CTRL_Y, BACKSPACE, F3 = "\r", "\x1b", "\x19", "\x7f", "\x1bOR"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.plt").write_bytes(JOB)


def stored(name="a.plt"):
    """The caption in a file, whose other bytes must be as they were."""
    job, _, record = Path(name).read_bytes().partition(b"\x1b&f1989y0XLSIM caption 1 ")
    assert job == JOB
    return unquote(record.removesuffix(b"\x1b&f1x8X").decode("ascii"))


def test_png_has_each_dot_as_four_pixels_and_the_caption_below():
    call(["viewplot", "A", "--caption", "Cost in $ and $_^ " + "wide " * 60, "--plot", "out.png"])
    grey = np.asarray(Image.open("out.png").convert("L"))
    top, left = np.argwhere(grey < 255)[0]
    expected = np.where(DOTS, 0, 255).repeat(2, axis=0).repeat(2, axis=1)
    assert np.array_equal(grey[top : top + 700, left : left + 1280], expected)
    assert grey[top + 700 :].min() == 0
    assert grey[:, -5:].min() == grey[-5:].min() == 255  # nothing runs off the edge
    assert stored() == ""


def test_other_exports():
    call("viewplot a.plt --caption Snapper --save --plot out.pdf")
    call("viewplot a.plt --plot out.svg")
    call("viewplot a.plt --caption Other --plot copy.plt")
    assert Path("out.pdf").read_bytes().startswith(b"%PDF")
    assert "Snapper" in Path("out.svg").read_text("utf-8")
    assert (stored(), stored("copy.plt")) == ("Snapper", "Other")


def test_a_letter_that_the_font_lacks_is_one_warning():
    result = call("viewplot a.plt --caption \u9b5a\u985e --plot out.png")
    assert len(result.stderr.splitlines()) == 1 and "font lacks" in result.stderr


def test_a_caption_is_saved_replaced_and_removed():
    call(["viewplot", "a.plt", "--caption", "Año 50%\n\n\x1b[2J\x07end"])
    assert stored() == "Año 50%\n\n [2J end"
    assert call("viewplot a.plt --write-caption PRN").stdout == "Año 50%\n\n [2J end\n"
    Path("FIG1.CAP").write_bytes("Tamaño\r\nmedio\r\n\x1aslack".encode("cp437"))
    call("viewplot a.plt --caption-file fig1")
    assert stored() == "Tamaño\nmedio"
    call(["viewplot", "a.plt", "--caption", ""])
    assert Path("a.plt").read_bytes() == JOB


def test_a_stored_caption_cannot_steer_the_terminal():
    Path("a.plt").write_bytes(JOB + b"\x1b&f1989y0XLSIM caption 1 a%1B[2J%C2%9Bb\x1b&f1x8X")
    assert call("viewplot a.plt --write-caption CON").stdout == "a [2J b\n"


def test_printing():
    job = call("viewplot a.plt --caption Año --print PRN").stdout_bytes
    assert ROWS in job and job.endswith(b"\r\nA\xf1o\r\n\x1bE")
    call("viewplot a.plt --caption Año --print job.pcl")
    assert Path("job.pcl").read_bytes() == job
    call(["viewplot", "a.plt", "--print", os.devnull])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--print a.plt", "may not replace the input"),
        ("--caption x --save --plot out.gif", "ends in .png"),
        ("--caption x --save --print nowhere/job", "no folder"),
        ("--caption-file a.plt", "expected a text file"),
        ("--caption " + "x" * 4001, "at most 4000 characters"),
    ],
    ids=range(5),
)
def test_a_refusal_changes_nothing(flags, message):
    assert message in refusal(f"viewplot a.plt {flags}")
    assert os.listdir() == ["a.plt"] and stored() == ""


def test_bad_usage():
    for flags in ("--plot out.png", "a.plt --save", "a.plt --caption x --caption-file y"):
        call(f"viewplot {flags}", code=2)


def test_with_no_terminal():
    Path("B.PLT").write_bytes(JOB[:500])
    assert call("viewplot").stdout == "a.plt\nB.PLT\n"
    assert call("viewplot a").stdout == "Figure written to a-view1.png\n"
    assert "B.PLT, byte 444: the file is cut short" in refusal("viewplot B.PLT")
    os.remove("a.plt")
    os.remove("B.PLT")
    assert "no .PLT files" in refusal("viewplot")


class Terminal:
    def __init__(self, *arguments):
        import pexpect

        # With no reports of the cursor to wait for, since no real terminal will answer.
        variables = os.environ | {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1", "PYTHONUTF8": "1"}
        self.child = pexpect.spawn(
            installed("viewplot"), list(arguments), env=variables, encoding="utf-8", timeout=60
        )
        self.end = pexpect.EOF

    def press(self, keys, then):
        """Type, and wait for words that show the keys have been taken."""
        self.child.send(keys)
        self.child.expect_exact(then)

    def finish(self, keys):
        self.press(keys, self.end)
        self.child.close()
        return self.child.exitstatus


@pytest.fixture
def terminal():
    if sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    opened = []
    yield lambda *arguments: opened.append(Terminal(*arguments)) or opened[-1]
    for each in opened:
        each.child.close(force=True)


def test_the_directory(terminal):
    # Names so long that 80 columns hold two: a b / c d / e.
    b, c, d, e = (f"{letter * 30}.PLT" for letter in "bcde")
    for name in (b, c, d):
        shutil.copy("a.plt", name)
    Path(e).write_text("words")
    screen = terminal()
    screen.press("", "P prints")
    for keys, name in [(DOWN, c), (RIGHT, d), (UP, b), (LEFT, "a.plt"), (END + LEFT, d)]:
        screen.press(keys + "p", "print to")
        screen.press(ENTER, f"Printed {name}")
        assert ROWS in Path(name).with_suffix(".pcl").read_bytes()
        Path(name).with_suffix(".pcl").unlink()
    for name in ("PRN", "/dev/stdout", "/dev/tty"):
        screen.press("P", "print to")
        screen.press(name + ENTER, "is this terminal")
        assert "*b80W" not in screen.child.before
    screen.press("p", "print to")
    screen.press(ESCAPE, "P prints")
    screen.press(DOWN + ENTER, "byte 0: expected a LaserJet")
    screen.press(HOME + ENTER, "Figure written to a-view1.png")
    screen.press("", "Enter edits")
    screen.press(ESCAPE, "P prints")
    assert screen.finish(ESCAPE) == 0


def test_a_name_that_is_not_there_leads_to_the_directory(terminal):
    Path("a.pcl").write_text("old")
    screen = terminal("nosuch.plt")
    screen.press("", "There is no file nosuch.plt")
    screen.press("p", "print to")
    screen.press(ENTER, "Replace it?")
    screen.press("n", "print to")
    screen.press(ESCAPE, "P prints")
    assert screen.finish(ESCAPE) == 0
    assert Path("a.pcl").read_text("utf-8") == "old"


def test_the_editor(terminal):
    screen = terminal("a.plt")
    screen.press("", "Enter edits")

    def edit(keys, answer="y"):
        screen.press(keys + ESCAPE, "Save the caption?")
        screen.press(answer, "Caption saved" if answer == "y" else "unchanged")
        caption = stored()
        screen.press(ENTER, "Enter edits")
        screen.press(ENTER, "[Insert]")
        return caption

    screen.press(ENTER, "[Insert]")
    keys = f"one{ENTER}two{ENTER}año{UP}{HOME}<{END}>{PAGE_UP}[{PAGE_DOWN}]"
    assert edit(keys) == "[one\n<two>\naño]"
    keys = f"{BACKSPACE}{PAGE_UP}{DELETE}{RIGHT}{INSERT}NEXT{INSERT}{LEFT}-{DOWN}{CTRL_Y}+"
    assert edit(keys) == "oNEX-T\n+año"
    assert edit("lost", "n") == "oNEX-T\n+año"

    screen.press("\x1br", "no .CAP files")
    screen.press("!\x1bw", "Caption file")
    screen.press("kept" + ENTER, "written to kept.cap")
    assert Path("kept.cap").read_text("utf-8") == "oNEX-T\n+año!\n"
    Path("TEMPLATE.CAP").write_text("Figure")
    screen.press(F3, "TEMPLATE.CAP")
    screen.press(ESCAPE, "año!")
    screen.press("\x1br", "TEMPLATE.CAP")
    screen.press(RIGHT + ENTER, "read from TEMPLATE.CAP")
    screen.press("\x1bv", "Figure written to a-view5.png")
    screen.press("", "Enter returns")
    screen.press(ENTER, "[Insert]")
    screen.press("\x1b[200~ 2\rpasted\x07\x1b[201~" + ESCAPE, "Save the caption?")
    screen.press(ESCAPE, "[Insert]")

    # A save that fails keeps the typing.
    os.rename("a.plt", "away")
    screen.press(ESCAPE, "Save the caption?")
    screen.press("y", "No such file")
    os.rename("away", "a.plt")
    assert edit(".") == "Figure 2\npasted ."
    assert screen.finish("unsaved\x03") == 130
    assert stored() == "Figure 2\npasted ."

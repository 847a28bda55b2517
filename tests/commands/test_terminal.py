"""The programs at a pseudo-terminal, and in windows on a virtual display."""

import io
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import call, installed, needs, typed

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def converse(command, exchanges, **options):
    """Wait for each prompt, then send its keys or call its action. Gives all that was shown."""
    import pexpect

    name, *arguments = command.split()
    child = pexpect.spawn(installed(name), arguments, encoding="utf-8", timeout=60, **options)
    child.logfile_read = shown = io.StringIO()
    for prompt, answer in exchanges:
        child.expect_exact(prompt)
        answer(child) if callable(answer) else child.send(answer)
    child.expect(pexpect.EOF)
    assert child.wait() == 0
    return shown.getvalue()


def test_lfr(results):
    Path("MINE.PLT").write_text("old")
    start = [("(LENGTH.DAT) ->", "\n"), ("(1983) ->", "1999\n"), ("no year 1999", "\n")]
    ranges = [("age <1>", "\n"), *[("> ", "\n")] * 7]
    saving = [("to continue ->", "\n"), ("to continue ->", "h"), ("(lfr) ->", "mine\n")]
    again = [("Replace it (N)", "\n"), ("(lfr) ->", "other\n"), ("Redraw", "y\n")]
    end = [("Replace it", "y\n"), ("Redraw", "\n"), ("Another", "n\n"), ("EXITS", "-1\n")]
    kept = [
        (
            "Saved other.plt",
            lambda child: Path("kept").write_text(Path("MINE.PLT").read_text("utf-8")),
        )
    ]
    converse("lfr", [*start, *ranges, *saving, *again[:2], *kept, again[2], *saving, *end])
    assert Path("kept").read_text("utf-8") == "old"
    assert Path("MINE.PLT").read_bytes() == Path("other.plt").read_bytes()


@pytest.mark.parametrize(
    "keys",
    [("f", "m", "i"), ("f\n", "m\n", "i\n"), ("f", "males\n", "Inshore\n"), ("fmi", "", "")],
)
def test_one_key_answers_a_menu(results, keys):
    start = [("(PRN)->", "\n"), ("(STOCK) ->", "\n"), ("to exit] ->", "1985\n")]
    menus = zip(("TOUCH>", "eXit (X) ->", "eXit (C) ->"), keys, strict=True)
    shown = converse("fanal", [*start, *menus, ("TOUCH>", "x")])
    table = call("fanal --year 1985 --table f --sex males --area inshore").stdout
    assert table.strip() in shown.replace("\r", "")


def test_an_arrow_key_is_no_choice(results):
    start = [("(PRN)->", "\n"), ("(STOCK) ->", "\n"), ("to exit] ->", "1985\n"), ("TOUCH>", "s")]
    pause = ("", lambda child: time.sleep(0.3))
    shown = converse("fanal", [*start, ("(X) ->", "\x1b[C"), pause, ("", "x"), ("TOUCH>", "x")])
    assert "SEXES COMBINED" not in shown


@pytest.fixture
def screen():
    """The environment of a display of 1280 x 900."""
    pytest.importorskip("tkinter")
    # Without -noreset, the server restarts each time xdotool leaves, and can turn a program away.
    flags = ["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x900x24"]
    with subprocess.Popen([needs("Xvfb"), *flags], stdout=subprocess.PIPE) as server:
        yield os.environ | {"DISPLAY": f":{int(server.stdout.readline())}", "MPLBACKEND": ""}
        server.terminate()


def on_window(screen, *action):
    search = [needs("xdotool"), "search", "--onlyvisible", "--name", "^(crlana|a-view)$", *action]
    return subprocess.run(search, env=screen, capture_output=True, text=True).stdout


def wait_for_window(screen):
    for _ in range(300):
        if on_window(screen):
            break
        time.sleep(0.1)


def press(screen, key):
    wait_for_window(screen)
    for _ in range(60):  # a window can show before it takes keys, and a key closes it
        time.sleep(0.5)
        if not on_window(screen):
            break
        on_window(screen, "windowfocus", "%1", "key", "--window", "0", key)


def test_h_in_the_window_saves_the_plot_and_keys_at_the_terminal_do_nothing(results, screen):
    menu = [("Choice", "h"), ("Input file", "\n"), ("Creel limit", "3\n"), ("Release", "\n")]
    window = [("Keys typed here are ignored", "stray\n"), ("", lambda child: press(screen, "h"))]
    converse("crlana", [*menu, *window, ("Name for", "shot\n"), ("Choice", "x")], env=screen)
    assert [name for name in os.listdir() if re.search("png|plt", name)] == ["shot.plt"]


def test_a_redirected_run_opens_no_window(results, screen):
    done = subprocess.run(
        [installed("crlana")],
        input=typed("H|3|||X").encode(),
        env=screen,
        capture_output=True,
        timeout=60,
    )
    assert b"Figure written to crlana1.png" in done.stdout


def test_viewplot_fits_the_screen(example, screen):
    call("crlana --plot a.plt")
    sizes = []

    def measure(child):
        wait_for_window(screen)
        sizes.extend(re.search(r"(\d+)x(\d+)", on_window(screen, "getwindowgeometry")).groups())
        press(screen, "Escape")

    screen |= {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
    converse("viewplot a", [("Enter edits the", measure), ("P prints", "\x1b")], env=screen)
    assert 640 <= int(sizes[0]) <= 1280 and 350 <= int(sizes[1]) <= 900


def test_the_lack_of_tk_is_given_as_the_reason(example, screen, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['_tkinter'] = None")
    shown = converse("crlana --limit 3", [], env=screen | {"PYTHONPATH": str(tmp_path)})
    assert "no window, because this Python has no Tk" in shown and "crlana1.png" in shown

"""Show a figure in a window that fits the screen, until a key closes it."""

import math
import os
import sys
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from lsim.commands import terminal
from lsim.commands.program import wanted_backend

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODIFIERS = ("shift", "control", "ctrl", "alt", "super", "cmd", "caps_lock")
_SMALL_SCREEN = (1280, 720)  # for a toolkit that does not say
_FRAME = (20, 150)  # pixels for the borders, the title, the tools and a task bar


class NoWindow(Exception):
    """Its text says why."""


def key_that_closes(figure: "Figure", title: str, hint: str) -> str:
    """Gives "" for the window's close button."""
    pyplot, (width, height) = _toolkit()
    # By a whole number, so that the dots of a saved plot stay even.
    figure.set_dpi(
        figure.dpi / math.ceil(max(figure.bbox.width / width, figure.bbox.height / height))
    )
    vars(figure).pop("_original_dpi", None)  # or else the window goes back to it
    pyplot.figure(FigureClass=lambda **_: figure)
    canvas, pressed = figure.canvas, [""]
    manager: Any = canvas.manager

    def on_key(event: Any) -> None:
        if event.key and event.key.split("+")[-1] not in _MODIFIERS and "alt+" not in event.key:
            pressed[0] = event.key
            canvas.stop_event_loop()

    canvas.mpl_disconnect(manager.key_press_handler_id)
    canvas.mpl_connect("key_press_event", on_key)
    closed = canvas.mpl_connect("close_event", lambda event: canvas.stop_event_loop())
    manager.set_window_title(title)
    print(f"In the figure's window: {hint}. Keys typed here are ignored.", file=sys.stderr)
    manager.show()
    canvas.start_event_loop()
    canvas.mpl_disconnect(closed)
    terminal.discard_typing()
    pyplot.close(figure)
    return pressed[0]


def _toolkit() -> tuple[Any, tuple[float, float]]:
    """pyplot with a backend that opens windows, and the room that one has."""
    displays = (os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    if sys.platform not in ("win32", "darwin") and not any(displays):
        raise NoWindow("there is no display")
    from matplotlib import pyplot

    backend = wanted_backend.get()
    try:
        if backend:
            pyplot.switch_backend(backend)
        trial = pyplot.figure()
    except Exception as error:  # each toolkit has errors of its own
        raise NoWindow(f"matplotlib's backend {backend} cannot start: {error}") from None
    try:
        if trial.canvas.required_interactive_framework:
            width, height = _screen(getattr(trial.canvas.manager, "window", None))
            return pyplot, (max(width - _FRAME[0], 1), max(height - _FRAME[1], 1))
    finally:
        pyplot.close(trial)
    if backend:
        raise NoWindow(f"MPLBACKEND is {backend}")
    if not (find_spec("tkinter") and find_spec("_tkinter")):
        raise NoWindow("this Python has no Tk; install it (python3-tk, or tcl/tk on Windows)")
    raise NoWindow("the display cannot be opened, or a matplotlibrc file names another backend")


def _screen(window: Any) -> tuple[float, float]:
    if hasattr(window, "winfo_screenwidth"):  # Tk, which enlarges a figure on a fine screen
        zoom = max(window.winfo_fpixels("1i") / 96, 1)
        return window.winfo_screenwidth() / zoom, window.winfo_screenheight() / zoom
    if hasattr(window, "screen"):  # Qt
        room = window.screen().availableGeometry()
        return room.width(), room.height()
    return _SMALL_SCREEN

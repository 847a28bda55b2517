"""The figures of studies and reference points. Importing this loads matplotlib."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lsim.model.labelled import Labelled, Table
from lsim.render import charts, figures
from lsim.render.point_labels import offsets, scenario_labels

_F = "F of the most exposed fish (per year)"
_MEASURES = {
    "yield_per_recruit": "Yield per recruit (weight)",
    "ssr": "SSR",
    "yield": "Equilibrium yield (weight)",
}


def trade_off(comparison: Table, target: float, last_year: int) -> Figure:
    figure, axes = figures.new(
        "Catch against SSR", f"Median SSR in {last_year}", "Mean yearly catch (weight)"
    )
    ssr, catch = np.array(comparison["final_ssr_p50"]), np.array(comparison["mean_catch"])
    efficient = np.array(comparison["efficient"])
    for chosen, label, face in [
        (~efficient, "Other scenarios", "white"),
        (efficient, "Efficient", figures.DARK),
    ]:
        axes.plot(ssr[chosen], catch[chosen], "o", color=figures.DARK, mfc=face, label=label)
    axes.axvline(target, color=figures.WARM, linestyle=":", label="Target")
    axes.set(xlim=(0, None), ylim=(0, 1.1 * catch.max() or 1))
    points, texts = np.column_stack([ssr, catch]), scenario_labels(len(ssr))
    shifts = offsets(axes.transData.transform(points).tolist(), texts)
    for text, point, shift in zip(texts, points, shifts, strict=False):
        look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8}
        axes.annotate(
            text, point, (0.72 * shift[0], 0.72 * shift[1]), textcoords="offset points", **look
        )
    figures.legend(figure)
    return figure


def equilibrium_curves(curve: Table, points: Table, year: int) -> Figure:
    names = [name for name in _MEASURES if name in curve]
    figure, panels = charts.panels(
        f"Equilibrium under the size limits of {year}", _F, [_MEASURES[n] for n in names]
    )
    for name, axes in zip(names, panels, strict=True):
        axes.plot(curve["f"], curve[name], color=figures.DARK)
        for marker, point, f, value in zip(
            charts.MARKERS, points["point"], points["f"], points[name], strict=True
        ):
            if not math.isnan(f) and f <= curve["f"][-1]:
                axes.plot(f, value, marker, color="black", mfc="white", label=point, clip_on=False)
        axes.set(xlim=(0, None), ylim=(0, None))
    charts.shared_legend(figure, 8)
    return figure


def equilibrium_isopleths(grids: Mapping[str, Labelled], current_f: float, year: int) -> Figure:
    names = [name for name in _MEASURES if name in grids]
    sizes, rates = grids["ssr"].axes.values()
    across, label = (
        (rates / current_f, f"Effort (multiples of {year}'s)") if current_f else (rates, _F)
    )
    figure, panels = charts.panels(
        f"Equilibrium with the gears of {year}", label, ["Minimum size"] * len(names)
    )
    for name, axes in zip(names, panels, strict=True):
        charts.contours(axes, across, sizes, grids[name].values, _MEASURES[name])
    return figure

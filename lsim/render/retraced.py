"""An imported problem against its assessment. Importing this loads matplotlib."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from lsim.model.labelled import Table
from lsim.render import charts, figures

_TITLES = {
    "ssb": "SSB, in the report's unit",
    "numbers": "Fish on 1 January",
    "landed_weight": "{}: landings (kg)",
    "dead_discards": "{}: dead discards (fish)",
}


def retraced_figure(table: Table, species: str) -> Figure:
    """The stock, and then each fleet's landings and dead discards where it has any."""
    years, measures, fleets, theirs, ours, _ = map(np.asarray, table.values())
    panels = [
        (title.format(fleet), rows)
        for fleet in dict.fromkeys(fleets.tolist())
        for measure, title in _TITLES.items()
        if (theirs + ours)[rows := (measures == measure) & (fleets == fleet)].any()
    ]
    columns = 2 if len(panels) <= 8 else 4
    count = -(-len(panels) // columns)
    figure = Figure(figsize=(3.6 * columns + 0.4, 2.2 * count + 0.9), layout="constrained")
    figure.suptitle(figures.words(f"{species}: LSIM against the assessment"), wrap=True)
    for position, (title, rows) in enumerate(panels, 1):
        axes = figures.labelled(figure.add_subplot(count, columns, position), title, "", "")
        axes.title.set_fontsize(10)
        axes.plot(years[rows], theirs[rows], "o", ms=4, color=figures.WARM, label="Assessment")
        axes.plot(years[rows], ours[rows], color=figures.DARK, label="LSIM")
        axes.set_ylim(0, 1.08 * np.maximum(theirs, ours)[rows].max())
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
        figures.whole_ticks(axes.xaxis)
        axes.locator_params(axis="x", nbins=5)
    charts.shared_legend(figure)
    return figure

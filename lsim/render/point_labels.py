"""Place labels beside points so that none can be read as another point's."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

Point = tuple[float, float]
# In pixels.
_LETTER, _HEIGHT, _MARKER, _TOUCHING = 7.0, 13.0, 12.0, 9.0
_GAPS = (12, 19, 28, 40)
_CLEARLY = 1.25  # times as far from any other point as from its own
_MOST_JOINED = 4
_MOST_LABELLED = 60


class Label(NamedTuple):
    text: str
    point: int  # the position of the point that its line leads to
    middle: Point
    edge: Point  # where the line leaves the label


def placed(points: Sequence[Point], texts: Sequence[str], low: Point, high: Point) -> list[Label]:
    """Labels for the first points, inside a box. Points that touch share one.

    A label goes only where its own point is clearly the nearest. With no such place it is left out.
    """
    spots, labels, free = np.array(points, dtype=float), [], set(range(len(texts)))
    boxes = [(x, y, _MARKER) for x, y in points]  # middles and widths
    for first in range(len(texts)):
        if first not in free:
            continue
        touching = np.hypot(*(spots - spots[first]).T) < _TOUCHING
        own = [n for n in sorted(free) if touching[n]]
        free -= set(own)
        text = ", ".join(texts[n] for n in own[:_MOST_JOINED])
        unnamed = int(touching[len(texts) :].sum()) + len(own[_MOST_JOINED:])
        text += f" and {unnamed} more" * bool(unnamed)
        width, (x, y) = _LETTER * len(text), points[first]
        others = np.delete(spots, [*own, *np.flatnonzero(touching[len(texts) :]) + len(texts)], 0)
        for gap, turn in product(_GAPS, range(16)):
            across, up = (way(math.pi / 4 + turn * 7 * math.pi / 8) for way in (math.cos, math.sin))
            edge = (x + gap * across, y + gap * up)
            a = edge[0] + np.clip(2 * across, -1, 1) * width / 2
            b = edge[1] + np.clip(2 * up, -1, 1) * _HEIGHT / 2
            distances = np.maximum(
                np.abs([*others, (x, y)] - np.array([a, b])) - (width / 2, _HEIGHT / 2), 0
            )
            *theirs, ours = np.hypot(*distances.T)
            if (
                low[0] <= a - width / 2 <= high[0] - width
                and low[1] <= b - _HEIGHT / 2 <= high[1] - _HEIGHT
                and min(theirs, default=math.inf) > _CLEARLY * ours
                and not any(
                    abs(a - c) < (width + w) / 2 and abs(b - d) < _HEIGHT for c, d, w in boxes
                )
            ):
                labels.append(Label(text, first, (float(a), float(b)), edge))
                boxes.append((a, b, width))
                break
    return labels


def scenario_labels(count: int) -> list[str]:
    """Numbers for as many scenarios as a chart can hold, or else only the first."""
    return [str(number) for number in range(1, count + 1 if count <= _MOST_LABELLED else 2)]

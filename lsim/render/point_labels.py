"""Place labels beside points so that they do not cover each other."""

from collections.abc import Sequence
from itertools import product

Point = tuple[float, float]
_LETTER, _HEIGHT, _MARKER = 7.0, 12.0, 12.0  # in pixels


def offsets(points: Sequence[Point], texts: Sequence[str]) -> list[Point]:
    """From each point to the middle of its label, in pixels, with y upward."""
    boxes = [(x, y, _MARKER) for x, y in points]  # middles and widths
    found = []
    for (x, y), text in zip(points, texts, strict=False):
        width = _LETTER * len(text)
        sides = [(1, 1), (0, 1), (0, -1), (-1, 1), (1, -1), (1, 0), (-1, 0), (-1, -1)]
        places = [
            (across * (width / 2 + gap), up * (_HEIGHT / 2 + gap))
            for gap, (across, up) in product((7, 19), sides)
        ]
        clashes = [
            sum(
                abs(x + dx - a) < (width + w) / 2 and abs(y + dy - b) < _HEIGHT for a, b, w in boxes
            )
            for dx, dy in places
        ]
        found.append(places[clashes.index(min(clashes))])
        boxes.append((x + found[-1][0], y + found[-1][1], width))
    return found


def scenario_labels(count: int) -> list[str]:
    """Numbers for as many scenarios as a chart can hold, or else only the baseline."""
    return ["1 baseline", *map(str, range(2, count + 1) if count <= 60 else ())]

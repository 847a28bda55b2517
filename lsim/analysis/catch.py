"""What TABRES computes from CATCH."""

from lsim.model.labelled import Labelled
from lsim.model.results import Output


def catch_table(
    catch: Output,
    year: int,
    measure: str = "weight",
    sex: int | None = None,
    area: int | None = None,
    gear: int | range | None = None,
) -> Labelled:
    """[age, season] of a measure of the catch or of survivors, or [age] of potential.

    A sex, area or gear counts from 1, and None combines them, as does a range of gears. Survivors,
    counted at the end of each season where they live, have no gear. Reproductive potential has no
    sex, area or gear.
    """
    catch.require_kind("catch")
    values = catch.in_year(measure, year)
    chosen = {"sex": sex, "area": area, "gear": gear}
    values = values.select(**{axis: label for axis, label in chosen.items() if label is not None})
    return values.sum_by(*(axis for axis in ("age", "season") if axis in values.axes))

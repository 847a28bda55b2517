"""What FANAL computes from STOCK. A sex or area counts from 1, and None combines them."""

import numpy as np

from lsim.errors import InputError
from lsim.model.labelled import Labelled
from lsim.model.record import Array
from lsim.model.results import Output

RATIOS = ("males", "females", "f/m")


def standing_crop(
    stock: Output, year: int, sex: int | None = None, area: int | None = None
) -> Labelled:
    """[age, season]: the fish that live in an area at the start of each season."""
    stock.require_kind("stock")
    return _selected(stock.in_year("number", year), sex, area)


def fishing_mortality(
    stock: Output, year: int, sex: int | None = None, area: int | None = None
) -> dict[str, Labelled]:
    """`f` [age, season], and the year's `total` F and `survival` [age]; NaN with no fish.

    F = -ln(survivors / survivors expected from M alone), so it includes release mortality. Each
    season's own start and end are used, which keeps migration out of it.
    """
    start = standing_crop(stock, year, sex, area)
    end = _selected(stock.in_year("survivors", year), sex, area).values
    numbers, biology = stock.in_year("number", year), stock.run.biology
    natural = np.exp(-biology.natural_mortality / biology.seasons)[:, :, None]
    expected = _selected(Labelled(numbers.values * natural, numbers.axes), sex, area).values
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.where(end > 0, np.maximum(np.log(expected / end), 0), np.nan)
    present = start.values > 0
    by_age = {"age": start.axes["age"]}

    def for_the_year(values: Array) -> Labelled:
        return Labelled(np.where(present.any(axis=1), values, np.nan), by_age)

    return {
        "f": Labelled(rate, start.axes),
        "total": for_the_year(rate.sum(axis=1, where=present)),
        "survival": for_the_year(_share(end, start.values).prod(axis=1, where=present)),
    }


def sex_ratio(stock: Output, year: int, ratio: str = "f/m", area: int | None = None) -> Labelled:
    """[age, season]: the share of "males" or of "females", or "f/m"; NaN where there is none."""
    if stock.run.biology.sexes == 1:
        raise InputError(f"{stock.source}: there are no sex ratios, because the sexes are combined")
    if ratio not in RATIOS:
        raise InputError(f'expected one of {", ".join(RATIOS)}; found "{ratio}"')
    crop = standing_crop(stock, year, 1, area)
    males, females = crop.values, standing_crop(stock, year, 2, area).values
    part = males if ratio == "males" else females
    return Labelled(_share(part, males if ratio == "f/m" else males + females), crop.axes)


def _selected(numbers: Labelled, sex: int | None, area: int | None) -> Labelled:
    return numbers.select(sex=sex, area=area).sum_by("age", "season")


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.full_like(part, np.nan), where=whole > 0)

"""A block of replicates as one value, so that the model reads as scalar code and runs as SIMD.

Here a `Lanes` value is a numpy array, and the kernel runs as plain Python with no need of numba.
`compiler.vectors` makes it an LLVM vector. No operation mixes lanes and every lane is rounded
alike, so a replicate's bits depend on neither its neighbours nor its place.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from lsim.kernel.layout import LANES, Reals

Lanes = Reals
Function = TypeVar("Function", bound=Callable[..., Any])

FUNCTIONS: list[Callable[..., Any]] = []


def compiled(function: Function) -> Function:
    """Mark a function for the compiler. It stays callable as it is."""
    FUNCTIONS.append(function)
    return function


def fill(value: float) -> Lanes:
    """The same number in every lane."""
    return np.full(LANES, float(value))


def load(array: Reals, *index: int) -> Lanes:
    """The lanes at `array[index]`."""
    return array[index].copy()


def store(array: Reals, index: tuple[int, ...], value: Lanes) -> None:
    array[index] = value


def first(value: Lanes) -> float:
    return float(value[0])


def any_above_zero(value: Lanes) -> bool:
    """Only for passing over work that would change no lane."""
    return bool((value > 0).any())


def where_small(value: Lanes, bound: float, small: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(np.abs(value) < bound, small, otherwise)


def fused(left: Lanes, right: Lanes | float, added: Lanes | float) -> Lanes:
    """left x right + added, as one instruction where the processor has it.

    LLVM is not left to choose what to fuse: where a block takes several registers, it can choose
    differently for each.
    """
    return left * right + added


@compiled
def add_to(array: Reals, index: tuple[int, ...], value: Lanes) -> None:
    store(array, index, load(array, *index) + value)


@compiled
def add_product(array: Reals, index: tuple[int, ...], left: Lanes, right: Lanes | float) -> None:
    store(array, index, fused(left, right, load(array, *index)))

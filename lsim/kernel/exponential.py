"""e^x and (e^x - 1) / x for a block of lanes, with no division and no call to the C library."""

import math

from lsim.kernel.lanes import Lanes, compiled, fused

# The first term left out, x^11 / 12!, is below 2e-17 up to this size of x.
_REACH = 0.185
_C2, _C3, _C4, _C5, _C6, _C7, _C8, _C9, _C10, _C11 = (1 / math.factorial(n) for n in range(2, 12))


@compiled
def _series(x: Lanes) -> Lanes:
    # Pairs of terms do not wait for each other, unlike Horner's steps.
    square = x * x
    fourth = square * square
    low = fused(fused(x, _C5, _C4), square, fused(x, _C3, _C2))
    middle = fused(fused(x, _C9, _C8), square, fused(x, _C7, _C6))
    high = fused(fused(x, _C11, _C10), fourth, middle)
    return fused(fused(high, fourth, low), x, 1.0)


@compiled
def exponential(x: Lanes, bound: float) -> tuple[Lanes, Lanes]:
    """e^x, and its mean from 0 to x, (e^x - 1) / x, which is 1 at 0. `bound` is at least |x|.

    The bound, not the lanes, sets how often x is halved: see `lanes` on why that matters.
    """
    halvings, scale = 0, 1.0
    while bound * scale > _REACH:
        halvings += 1
        scale *= 0.5
    x = x * scale
    mean = _series(x)
    power = fused(x, mean, 1.0)
    for _ in range(halvings):
        mean = mean * fused(0.5 * x, mean, 1.0)
        power = power * power
        x = x + x
    return power, mean

"""The values at which contours are drawn."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from ..errors import IsoclimeError

MOST_LEVELS = 2_000
_MOST_ROUND_STEPS = 16


@dataclass(frozen=True)
class Levels:
    """The ``listed`` values, or else ``base`` plus every multiple of ``interval``, by default a round number."""

    interval: float | None = None
    base: float = 0.0
    listed: Sequence[float] = ()

    def __post_init__(self) -> None:
        if self.interval is not None and not (math.isfinite(self.interval) and self.interval > 0):
            raise IsoclimeError(f"INTERVAL is {self.interval:g}. Give a step above 0, or leave it out.")
        if not all(map(math.isfinite, [self.base, *self.listed])):
            raise IsoclimeError("BASE or LEVELS holds something that is not a finite number. Give plain numbers.")
        if len(self.listed) > MOST_LEVELS:
            raise IsoclimeError(f"LEVELS lists {len(self.listed):,} levels; the limit is {MOST_LEVELS:,}. Give fewer.")

    def between(self, lowest: float, highest: float, name: str = "the raster") -> list[float]:
        """The levels above ``lowest`` and below ``highest``, rising."""
        if len(self.listed):
            return sorted({float(level) for level in self.listed if lowest < level < highest})
        if not lowest < highest:
            return []
        interval = self.interval or round_interval(highest - lowest)
        if (count := (highest - lowest) / interval) > MOST_LEVELS + 1:
            raise IsoclimeError(
                f"INTERVAL {interval:g} would give {count:,.0f} levels for {name}, which runs from {lowest:g} to "
                f"{highest:g}; the limit is {MOST_LEVELS:,}. Give a larger INTERVAL or, if one of these values stands "
                "for no data, declare it in the layer's properties."
            )
        # In decimals, three times 0.1 is 0.3.
        base, step = Decimal(repr(float(self.base))), Decimal(repr(float(interval)))
        first = math.floor((Decimal(lowest) - base) / step)
        levels = {float(base + step * (first + i)) + 0.0 for i in range(int(count) + 3)}
        return sorted(level for level in levels if lowest < level < highest)


def round_interval(span: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that cuts the span into at most 16 steps."""
    exponent = math.floor(math.log10(span / _MOST_ROUND_STEPS))
    steps = (float(f"{digit}e{exponent}") for digit in (1, 2, 5, 10, 20))
    return next(step for step in steps if span / step <= _MOST_ROUND_STEPS)


def parse_levels(text: str) -> tuple[float, ...]:
    """Numbers parted by semicolons, spaces or commas. Between semicolons, a comma is a decimal mark."""
    bare = text.strip().strip("[]()").replace("−", "-")
    if ";" in bare:
        bare = re.sub(r"(?<=\d),(?=\d)", ".", bare)
    elif re.search(r"\d,\d", bare) and re.search(r"\d\s+[-+\d]", bare):
        raise IsoclimeError(f"LEVELS is '{text}', which can be read in two ways. Part the levels by semicolons.")
    try:
        levels = tuple(float(word) for word in re.split(r"[;,\s]+", bare) if word)
    except ValueError:
        levels = ()
    if not levels:
        raise IsoclimeError(f"LEVELS is '{text}'. Give numbers parted by semicolons, like -5;0;2.5;10.")
    return levels

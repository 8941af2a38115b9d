"""Codes that stand for no value: those that the user declares, and the usual ones."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..variables import PRECIPITATION, TEMPERATURE, Variable
from .cells import ascii_signs

_NINES = (99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 999999, 9999999)
_USUAL = (*_NINES, *(-code for code in _NINES), 99, -99, -88.8, -888, -888.8, -8888, -7777, -6999, -9998)
_LIMITS_OF_TYPES = (-32768, -32767, 32766, 32767, 65535, -2147483648, -2147483647, 2147483647)
# Ordinary numbers anywhere else, but no amount of rain.
_NEGATIVE_RAIN = (-0.1, -1, -2, -3, -4, -8, -9, -9.9, -9.99)
_FILL_VALUE = 1e19


@dataclass(frozen=True)
class Codes:
    """What MISSING declares. ``traces`` read as 0, and ``usual`` is whether undeclared codes are looked for."""

    numbers: tuple[float, ...] = ()
    words: frozenset[str] = frozenset()
    traces: tuple[float, ...] = ()
    trace_words: frozenset[str] = frozenset()
    usual: bool = True


def declared_codes(missing: str | None) -> Codes:
    """From text such as "-9999; n.m.; -1=trace". The word "none" stops the search for the usual codes."""
    gaps: list[str] = []
    traces: list[str] = []
    for item in _items(ascii_signs(missing or "").casefold()):
        code, equals, meaning = (part.strip() for part in item.partition("="))
        if equals and meaning not in ("trace", "t", "0"):
            raise IsoclimeError(f"MISSING holds '{item}'. Give codes such as -9999;-99.9, and a trace as -1=trace.")
        (traces if equals else gaps).append(code)
    return Codes(_numbers(gaps), frozenset(gaps), _numbers(traces), frozenset(traces), "none" not in gaps)


def _items(text: str) -> list[str]:
    """Semicolons part codes; so do commas and spaces between numbers, where they are no decimal comma."""
    parts = re.split(r";|,\s+|,(?=[-+a-z])|(?<=\d)\s+(?=[-+\d])|(?<=\d{3}),(?=\d{3})", text)
    return [part.strip() for part in parts if part.strip()]


def _numbers(codes: list[str]) -> tuple[float, ...]:
    plain = (code.replace(",", ".") for code in codes)
    return tuple(float(code) for code in plain if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", code))


def is_among(values: Array, codes: tuple[float, ...]) -> Array:
    """Also where a code was once stored in single precision."""
    found = np.zeros(values.shape, dtype=bool)
    for code in codes:
        found |= (values >= code - 1e-7 * abs(code)) & (values <= code + 1e-7 * abs(code))
    return found


def is_usual_code(values: Array) -> Array:
    return is_among(values, _USUAL + _LIMITS_OF_TYPES) | (np.abs(values) >= _FILL_VALUE)


def stray_codes(values: Array, variable: Variable) -> tuple[float, ...]:
    """The usual codes in a column that lie far outside its other values."""
    kinds = np.unique(values[np.isfinite(values)])
    usual = is_usual_code(kinds)
    rest = kinds[~usual]
    found = [code for code in kinds[usual].tolist() if _is_far(code, rest, variable)]
    negative = rest[rest < 0]
    if variable is PRECIPITATION and len(negative) <= 2 and is_among(negative, _NEGATIVE_RAIN).all():
        found += negative.tolist()
    return tuple(found)


def _is_far(code: float, rest: Array, variable: Variable) -> bool:
    if not rest.size:
        return code < 0 or code >= 9999
    if code < 0:
        # -99 is also an ordinary number in tenths of a degree; -99.9 lies only a third beyond Antarctic means.
        return bool(code < (2.0 if code == -99 else 1.3) * rest[0])
    largest = float(np.abs(rest).max())
    if code < 100:
        return variable is TEMPERATURE and code > 2 * largest
    # A wet station may well have 999 mm where the others have 400.
    return code > (5 if code < 9999 else 2) * largest

"""Check the parts of a model file. Each function raises ``ValueError`` for what cannot be right."""

from __future__ import annotations

from datetime import date
from typing import Any

import numpy as np

from ..arrays import Array

# Far beyond any measurement, and small enough that products of such numbers stay finite.
_LARGEST = 1e30


def numbers(content: Any, shape: tuple[int, ...], least: float = -_LARGEST, most: float = _LARGEST) -> Array:
    values = np.array(content, dtype=float)
    if values.shape != shape or not ((values >= least) & (values <= most)).all():
        raise ValueError("numbers")
    return values


def number(content: Any, least: float = -_LARGEST, most: float = _LARGEST) -> float:
    return float(numbers(content, (), least, most))


def text(content: Any) -> str:
    if not isinstance(content, str):
        raise ValueError("text")
    # JSON can hold half a surrogate pair, which no output could be written with.
    return content.encode("utf-8").decode("utf-8")


def distinct_texts(content: Any) -> tuple[str, ...]:
    if not isinstance(content, list) or not content or len(set(content)) < len(content):
        raise ValueError("texts")
    return tuple(text(item) for item in content)


def day(content: Any) -> np.datetime64:
    return np.datetime64(date.fromisoformat(content), "D")


def months(content: Any) -> tuple[int, ...]:
    if not content or any(type(month) is not int or not 1 <= month <= 12 for month in content):
        raise ValueError("months")
    return tuple(dict.fromkeys(content))

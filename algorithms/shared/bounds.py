"""The parameters that replace a variable's own bounds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...core.errors import IsoclimeError
from .parameter import Parameter
from .settings import Number


def bound_parameters(remark: str = "") -> list[Parameter]:
    """Both under Advanced. ``remark`` ends their tooltips."""
    lower = f"Replaces the variable's own lower bound. {remark}"
    upper = f"Replaces the variable's own upper bound; such as 100 for relative humidity. {remark}"
    return [
        Number("MINIMUM", "Lowest estimate allowed", lower.strip(), advanced=True),
        Number("MAXIMUM", "Highest estimate allowed", upper.strip(), advanced=True),
    ]


def check_bounds(values: Mapping[str, Any]) -> None:
    if None not in (values["MINIMUM"], values["MAXIMUM"]) and values["MINIMUM"] > values["MAXIMUM"]:
        raise IsoclimeError("MINIMUM is above MAXIMUM. Swap them.")

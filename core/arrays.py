"""The array type that signatures use, and the way to it from what a script may give."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import IsoclimeError

if TYPE_CHECKING:
    from typing import TypeAlias

    Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
else:
    Array = np.ndarray


def as_floats(values: Any, name: str, dtype: Any = float) -> Array:
    """With NaN where a masked array, as raster and NetCDF libraries give, is masked."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(dtype), np.nan)
        return np.asarray(values, dtype=dtype)
    except (TypeError, ValueError) as error:
        raise IsoclimeError(f"{name} must hold numbers, with NaN for none ({error}).") from None

"""Bias and RMSE by latitude, longitude or height."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..scores import root_mean_square
from ..sites import Sites
from ..sphere import unbroken_deg


def station_axes(sites: Sites) -> dict[str, Array]:
    """What errors are sorted by, under its axis label."""
    axes = {
        "latitude (°)": sites.lat_deg,
        "longitude (°)": unbroken_deg(sites.lon_deg),
    }
    return axes if sites.elevation_m is None else {**axes, "height (m)": sites.elevation_m}


def by_class(along: Array, errors: Array) -> tuple[Array, Array, Array]:
    """Middle, bias and RMSE of up to eight classes of equally many stations. ``errors`` is (stations, columns)."""
    rows = np.flatnonzero(np.isfinite(errors).any(axis=1))
    classes = np.array_split(rows[np.argsort(along[rows], kind="stable")], int(np.clip(len(rows) // 12, 1, 8)))
    found = [(np.median(along[c]), np.nanmean(errors[c]), root_mean_square(errors[c])) for c in classes if c.size]
    middle, bias, rmse = np.array(found).reshape(-1, 3).T
    return middle, bias, rmse


def decimals_for(errors: Array) -> int:
    """Enough decimals for three digits of a typical error."""
    sizes = np.abs(errors[np.isfinite(errors)])
    typical = float(sizes.mean()) if sizes.size else 0.0
    return int(np.clip(2 - np.floor(np.log10(typical)), 0, 10)) if typical > 1e-10 else 2

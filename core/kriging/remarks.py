"""What kriging tells its user: in the log, and in sentences for a paper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import IsoclimeError
from ..feedback import Feedback
from ..heights import require_heights
from ..sites import Stations
from ..variables import STANDARD_LAPSE_K_PER_KM, TEMPERATURE, Variable
from ..wording import counted, listed
from .fitting import nearest_spacing_km
from .model import Model
from .networks import Network
from .patches import Patches
from .settings import MOST_STATIONS, Settings
from .variogram import figure

_FEWEST_STATIONS = 3
_LARGEST_VALUE = 1e30
_STEEPEST_K_PER_KM = 15.0
_LEAST_CORRELATION = 0.02

_DOUBTS = {
    "few": "Too few stations to fit a variogram, so what was not given is assumed, and the error is a rough guess.",
    "none": "The values show no spatial structure that kriging can use, so the map is their {level}.",
    "weak": "The values show little or no spatial structure, so the map stays close to their {level}.",
    "unbounded": "The fitted range hit its upper bound: the variogram does not level off within the network, as on a "
    "steady slope. The map is sound between stations; range and sill only mean something as a ratio. {remedy}",
    "constant": "The values do not vary about their {level}, so there is nothing to fit: the map is that {level}.",
    "steadied": "This smooth variogram would swing far beyond the values between close stations, so its nugget was "
    "raised to {nugget} to stabilise it. The exponential model needs no such help.",
}


def check_stations(stations: Stations, settings: Settings) -> None:
    """Refuse what cannot be kriged."""
    if len(stations) > MOST_STATIONS:
        raise IsoclimeError(f"There are {len(stations):,} stations; kriging takes {MOST_STATIONS:,}. Select fewer.")
    for field, values in zip(stations.fields, stations.values.T):
        has = np.isfinite(values)
        if not has.any():
            raise IsoclimeError(f"No station has a value in '{field}'. Kriging needs at least {_FEWEST_STATIONS}.")
        if (np.abs(values[has]) > _LARGEST_VALUE).any():
            wild = listed(stations.ids[has][np.abs(values[has]) > _LARGEST_VALUE])
            raise IsoclimeError(f"'{field}' is beyond ±{_LARGEST_VALUE:g} at {wild}. Name that code in MISSING.")
    if settings.uses_height:
        require_heights(stations)
    if settings.has_trend and settings.trend == "covariates" and stations.sites.covariates is None:
        raise IsoclimeError("TREND=covariates needs at least one raster in COVARIATES. Give one, or another TREND.")


def check_network(network: Network, fields: Sequence[str], settings: Settings) -> None:
    if len(network.sites) < _FEWEST_STATIONS and settings.numbers_given < 3:
        raise IsoclimeError(
            f"'{fields[network.columns[0]]}' has values at only {counted(len(network.sites), 'spot')}, and fitting a "
            f"variogram needs at least {_FEWEST_STATIONS} stations. Add some, or give NUGGET, PARTIAL_SILL and RANGE."
        )


def usable_settings(stations: Stations, settings: Settings, feedback: Feedback) -> Settings:
    """The settings without what these stations rule out. Says what is ignored or risky."""
    if not settings.has_trend and (stations.sites.covariates is not None or settings.trend != "auto"):
        name = "TREND is" if stations.sites.covariates is None else "COVARIATES are"
        feedback.warn(f"{name} not used by {settings.method} kriging. Choose METHOD=universal or regression.")
    if settings.mean is not None and settings.method != "simple":
        feedback.warn(f"MEAN is not used by {settings.method} kriging. Choose METHOD=simple.")
    if settings.smoothness is not None and settings.variogram not in ("auto", "matern"):
        feedback.warn(f"SMOOTHNESS is not used by the {settings.variogram} model. Choose VARIOGRAM=matern.")
    if settings.variogram == "spherical" and settings.has_scaled_axes:
        feedback.warn(
            "The spherical model is only known to be valid without HEIGHT_SCALE and LATITUDE_SCALE. "
            "The exponential model is valid with them."
        )
    if stations.sites.elevation_m is not None or settings.height_setting is None:
        return settings
    trend = "position" if settings.trend in ("height", "height_position") else settings.trend
    instead = ", and the trend is in position" if settings.has_trend and trend != settings.trend else ""
    feedback.warn(f"{settings.height_setting} is not used, for lack of heights{instead}. Give a DEM.")
    return replace(settings, trend=trend, height_scale=0.0)


def on_extrapolation(models: Sequence[Model], feedback: Feedback) -> None:
    heights = [np.asarray(m.network.sites.elevation_m) for m in models if m.trend.uses_height]
    if heights:
        low, high = max(np.min(h) for h in heights), min(np.max(h) for h in heights)
        feedback.info(f"Below {low:.0f} m and above {high:.0f} m, stations run out and the slope is extrapolated.")


def on_twins(stations: Stations, networks: Sequence[Network], feedback: Feedback) -> None:
    rows = np.unique(np.concatenate([n.rows[np.bincount(n.spot)[n.spot] > 1] for n in networks]))
    if len(rows):
        feedback.info(
            f"{counted(len(rows), 'station')} share a spot with another: {listed(stations.ids[rows])}. "
            "Kriging merges such twins into their mean, and validation leaves them out together."
        )


def on_column(
    model: Model, column: int, field: str, variable: Variable, settings: Settings, feedback: Feedback
) -> None:
    variogram, doubt = model.fits[column]
    level = "trend" if model.trend.names else "mean"
    if doubt != "constant":
        feedback.info(f"{field}: {column_summary(model, column, settings)}.")
    if doubt:
        remedy = "" if settings.has_trend else "METHOD=universal may do better."
        text = _DOUBTS[doubt].format(level=level, remedy=remedy, nugget=figure(variogram.nugget))
        feedback.warn(f"{field}: {text}".strip())
    if doubt in (None, "few") and len(model.places) > 1:
        spacing = nearest_spacing_km(model.places.features)
        if 1 - variogram(np.array(spacing)) / (variogram.nugget + variogram.partial_sill) < _LEAST_CORRELATION:
            feedback.warn(
                f"{field}: Stations typically lie {figure(spacing)} km apart, where this variogram leaves no spatial "
                f"structure to use, so away from them the map is their {level}. Check RANGE (km) and NUGGET."
            )
    _on_height(model, column, field, variable, feedback)


def _on_height(model: Model, column: int, field: str, variable: Variable, feedback: Feedback) -> None:
    heights_m = model.network.sites.elevation_m
    if heights_m is None:
        return
    span = f"The stations lie between {heights_m.min():.0f} and {heights_m.max():.0f} m"
    if model.trend.lacks_relief:
        standard = f"the standard lapse rate of {-STANDARD_LAPSE_K_PER_KM} K/km is extrapolated instead"
        instead = standard if model.drift.lapse_per_km[column] else "the trend leaves out height"
        feedback.warn(f"{field}: {span}, too close to tell a slope with height, so {instead}. LAPSE_RATE sets one.")
    elif model.trend.uses_height:
        slope = 1000 * model.slopes(column)[0]
        if variable == TEMPERATURE and abs(slope) > _STEEPEST_K_PER_KM:
            feedback.warn(
                f"{field}: The slope of {slope:.1f} per km of height is steeper than air temperature's usually is. "
                f"{span}; beyond them it is extrapolated. Check the heights, or set LAPSE_RATE."
            )


def column_summary(model: Model, column: int, settings: Settings) -> str:
    parts = [f"variogram {model.fits[column].variogram}"]
    if settings.method == "simple":
        parts.append(f"mean {figure(model.drift.mean[column])}{' (of the stations)' * (settings.mean is None)}")
    for number, (name, slope) in enumerate(zip(model.trend.names, model.slopes(column))):
        if number == 0 and model.trend.uses_height:
            parts.append(f"slope {figure(1000 * slope)} per km of height")
        elif name != "position":
            parts.append(f"slope {figure(slope)} per unit of {name}")
    if model.drift.lapse_per_km[column]:
        parts.append(f"assumed slope {-STANDARD_LAPSE_K_PER_KM} per km of height")
    return "; ".join(parts)


def method_summary(models: Sequence[Model], settings: Settings) -> str:
    trend = " or ".join(dict.fromkeys(str(model.trend) for model in models if model.trend.names))
    opening = f"{settings.method.capitalize()} kriging on the sphere"
    if trend:
        fitted = "ordinary least squares, and ordinary kriging of its residuals"
        fitted = fitted if settings.method == "regression" else "generalised least squares"
        opening += f", with a linear trend in {trend} by {fitted}"
    distance = "Distance is the chord through the globe"
    if settings.height_scale:
        distance += f"; a km of height counts as {settings.height_scale:g} km"
    if settings.latitude_scale:
        distance += f"; a further axis holds {settings.latitude_scale:g} times the north-south distance"
    sentences = [opening, distance, _source(settings), _neighbourhood(models, settings)]
    return ". ".join([*sentences, "The standard error is that of a new measurement, so it includes the nugget."])


def _source(settings: Settings) -> str:
    numbers = {"nugget": settings.nugget, "partial sill": settings.partial_sill, "range": settings.range_km}
    given = [name for name, number in numbers.items() if number is not None]
    if len(given) == 3:
        chosen = settings.variogram in ("auto", "matern") and settings.smoothness is None
        return "The variogram was given" + ", and its curve chosen by likelihood" * chosen
    but = f", with its {' and '.join(given)} given" if given else ""
    return f"The variogram was fitted by restricted maximum likelihood{but}"


def _neighbourhood(models: Sequence[Model], settings: Settings) -> str:
    if any(isinstance(solver, Patches) for model in models for _, solver in model.solvers):
        return (
            "Estimates are blended from overlapping patches, which take near stations singly and far ones as averages"
        )
    if settings.neighbours and any(settings.neighbours < len(model.places) for model in models):
        return f"Each estimate uses the nearest {counted(settings.neighbours, 'station')}"
    return "Each estimate uses all stations"

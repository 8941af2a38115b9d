"""The parameters and outputs of everything that draws contours."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...core.contours.levels import Levels, parse_levels
from .algorithm import Results
from .given import Given
from .outputs import LayerOutput
from .parameter import Parameter
from .settings import Number, Text
from .where import read_mask

if TYPE_CHECKING:
    from ...core.rasters.raster import Raster


def level_parameters(advanced: bool) -> list[Parameter]:
    return [
        Number(
            "INTERVAL",
            "Contour interval (in the values' units)",
            "The step from one contour to the next. Left out, a round step that gives 6 to 16 contours.",
            minimum=0,
            advanced=advanced,
        ),
        Number(
            "BASE",
            "Base contour",
            "Contours lie at this value plus or minus whole intervals.",
            0.0,
            advanced=True,
        ),
        Text(
            "LEVELS",
            "Contour levels, instead of an interval",
            "The values to draw, parted by semicolons, like 0;10;25;50;100.",
            advanced=advanced,
        ),
    ]


def contour_outputs(main: bool) -> list[Parameter]:
    return [
        LayerOutput(
            "OUTPUT_CONTOURS",
            "Contour lines",
            "Lines of equal value, each as long as it can be, with the columns field and level.",
            "line",
            main=main,
            style="contours",
        ),
        LayerOutput(
            "OUTPUT_BANDS",
            "Contour bands",
            "The areas between the contours, with the columns field, lower and upper. A band includes its lower "
            "limit; the first and the last end at the lowest and the highest value.",
            "polygon",
            style="bands",
        ),
    ]


def read_levels(given: Given | Mapping[str, Any]) -> Levels:
    """Also takes the values that ``check`` gets, so that bad levels are refused before any work."""
    listed = parse_levels(given["LEVELS"]) if given["LEVELS"] else ()
    return Levels(given["INTERVAL"], given["BASE"], listed)


def draw_contours(given: Given, raster: Raster, fields: Mapping[str, int], **options: Any) -> Results:
    """The lines and bands that were asked for. ``options`` are further ones of ``trace``."""
    from ...core.contours.isolines import trace

    lines, bands = given.has("OUTPUT_CONTOURS"), given.has("OUTPUT_BANDS")
    drawn = trace(raster, fields, read_levels(given), mask=read_mask(given), lines=lines, bands=bands, **options)
    return {name: found for name, found in zip(("OUTPUT_CONTOURS", "OUTPUT_BANDS"), drawn) if found is not None}

"""Spherical contour lines and bands from any raster."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsProcessingParameterBand

from ..core.errors import IsoclimeError
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.contouring import contour_outputs, draw_contours, level_parameters, read_levels
from .shared.given import Given
from .shared.inputs import PolygonInput, RasterInput
from .shared.settings import Crs, Integer


class _Band(Integer):
    """A dialog lists the bands of INPUT by name."""

    def _define(self, label: str) -> Any:
        return QgsProcessingParameterBand(self.name, label, self.default, "INPUT", optional=True)


class ContoursAlgorithm(Algorithm):
    ID = "contours"
    TITLE = "Contours on the sphere"
    GROUP = "Maps"
    HELP = (
        "Draws contour lines, and the bands between them, from any raster. Choose it for a raster that you already "
        "have; the algorithms that make a map can draw their own contours.\n\n"
        "The lines are laced on the globe and projected last. They meet across 180°, close round the poles, and are "
        "cut where the chosen projection tears or ends. Bands cover every cell with a value, without gap or overlap."
    )
    TAGS = ("contour", "isoline", "isotherm", "isohyet", "isobar", "isopleth", "bands", "filled", "polygons", "world")

    def declare(self) -> Sequence[Declaration]:
        return [
            RasterInput("INPUT", "Raster", "The values to contour, in any CRS."),
            _Band("BAND", "Band", "Which band of the raster, counted from 1.", 1, minimum=1),
            *level_parameters(advanced=False),
            Crs(
                "TARGET_CRS",
                "CRS of the contours",
                "Left out, the raster's. For a world map, give the CRS in which it will be shown: contours that are "
                "reprojected afterwards streak across the map where its edge lies elsewhere.",
            ),
            PolygonInput("MASK", "Clip to polygons", "Nothing is drawn outside these polygons.", optional=True),
            *contour_outputs(main=True),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        read_levels(values)

    def compute(self, given: Given) -> Results:
        raster, band = given["INPUT"], given["BAND"]
        count = len(raster.band_names)
        if band > count:
            raise IsoclimeError(
                f"BAND is {band}, but the raster '{raster.name}' has only {count}. Give {count} or less."
            )
        if not given.has("OUTPUT_CONTOURS", "OUTPUT_BANDS"):
            given.feedback.warn("Neither OUTPUT_CONTOURS nor OUTPUT_BANDS was asked for, so nothing is drawn.")
        field = raster.band_names[band - 1] or (raster.name if count == 1 else f"{raster.name} band {band}")
        given.titles.update(OUTPUT_CONTOURS=f"{field} contours", OUTPUT_BANDS=f"{field} bands")
        return draw_contours(given, raster, {field: band - 1}, crs=given["TARGET_CRS"], feedback=given.feedback)

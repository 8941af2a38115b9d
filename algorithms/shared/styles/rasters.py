"""The styles of grids, which load as rasters or, for the time slider of an older QGIS, as meshes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Union

from qgis.core import (
    QgsColorRampShader,
    QgsMeshDatasetIndex,
    QgsMeshLayer,
    QgsRasterLayer,
    QgsRasterMinMaxOrigin,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)

from ....core import ramps
from .colours import Hints, colour_scale
from .dated_bands import band_starts, show_by_date

GridLayer = Union[QgsRasterLayer, QgsMeshLayer]

# Dated bands share one legend. A prime count keeps the sample from landing on one month of every year.
_SAMPLED_DATES = 23


def surface(layer: GridLayer, hints: Hints) -> None:
    _colour(layer, ramps.ramp_for(hints.get("variable")))


def error(layer: GridLayer, hints: Hints) -> None:
    _colour(layer, ramps.ERROR)


def share(layer: GridLayer, hints: Hints) -> None:
    _colour(layer, ramps.ramp_for(None))


def difference(layer: QgsRasterLayer, hints: Hints) -> None:
    size = max(map(abs, _value_range(layer, [1])))
    _draw_raster(layer, colour_scale(ramps.DIFFERENCE, -size, size))


def _colour(layer: GridLayer, colours: Sequence[str]) -> None:
    if isinstance(layer, QgsMeshLayer):
        _draw_mesh(layer, colours)
        return
    starts = band_starts(layer)
    bands = {1 + number * len(starts) // _SAMPLED_DATES for number in range(_SAMPLED_DATES)}
    _draw_raster(layer, colour_scale(colours, *_value_range(layer, sorted(bands))))
    show_by_date(layer, starts)
    if layer.bandCount() > 1 and not starts:
        _rescale_for_each_band(layer)


def _rescale_for_each_band(layer: QgsRasterLayer) -> None:
    """Then the styling panel finds the range anew when another column's band is chosen."""
    origin = QgsRasterMinMaxOrigin()
    origin.setLimits(QgsRasterMinMaxOrigin.Limits.MinMax)
    layer.renderer().setMinMaxOrigin(origin)


def _value_range(layer: QgsRasterLayer, bands: Sequence[int]) -> tuple[float, float]:
    provider, cells = layer.dataProvider(), 4_000_000 // len(bands)
    found = [provider.bandStatistics(band, extent=layer.extent(), sampleSize=cells) for band in bands]
    ends = [end for s in found if s.minimumValue <= s.maximumValue for end in (s.minimumValue, s.maximumValue)]
    return min(ends, default=0.0), max(ends, default=1.0)


def _draw_raster(layer: QgsRasterLayer, scale: QgsColorRampShader) -> None:
    shader = QgsRasterShader(scale.minimumValue(), scale.maximumValue())
    shader.setRasterShaderFunction(scale)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(scale.minimumValue())
    renderer.setClassificationMax(scale.maximumValue())
    layer.setRenderer(renderer)


def _draw_mesh(layer: QgsMeshLayer, colours: Sequence[str]) -> None:
    group = layer.datasetGroupMetadata(QgsMeshDatasetIndex(0, 0))
    scale, settings = colour_scale(colours, group.minimum(), group.maximum()), layer.rendererSettings()
    scalar = settings.scalarSettings(0)
    scalar.setClassificationMinimumMaximum(scale.minimumValue(), scale.maximumValue())
    scalar.setColorRampShader(scale)
    settings.setScalarSettings(0, scalar)
    settings.setActiveScalarDatasetGroup(0)
    layer.setRendererSettings(settings)

"""Results that QGIS loads after a run: their names, their styles and their order in the legend."""

from __future__ import annotations

import qgis.utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt import sip

from .outputs import Output, RasterOutput
from .styles import STYLES, apply_style
from .styles.colours import Hints
from .styles.dated_bands import aim_slider, loads_as_mesh


def load_on_completion(
    address: str, title: str, output: Output, hints: Hints, project: QgsProject, context: QgsProcessingContext
) -> None:
    details = QgsProcessingContext.LayerDetails(title, project, output.name)
    details.forceName = True
    if isinstance(output, RasterOutput):
        # Left to guess, QGIS 3.40 opens NetCDF as a table.
        kinds = QgsProcessingUtils.LayerHint
        details.layerTypeHint = kinds.Mesh if loads_as_mesh(address) else kinds.Raster
    if output.style is not None:
        details.setPostProcessor(_Styler(output.style, hints, project))
    context.addLayerToLoadOnCompletion(address, details)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles one layer once QGIS has loaded it. Whatever goes wrong in that, the layer stays."""

    def __init__(self, style: str, hints: Hints, project: QgsProject) -> None:
        super().__init__()
        self._style, self._hints, self._project = style, dict(hints), project
        self.height, self.layer_id = list(STYLES).index(style), ""
        _alive[:] = [*(styler for styler in _alive if not sip.isdeleted(styler)), self]

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self.layer_id = layer.id()
        try:
            apply_style(layer, self._style, self._hints)
            _unfold(self._project.layerTreeRoot().findLayer(layer))
            top = _stack(self._project.layerTreeRoot(), context)
            if qgis.utils.iface is not None:
                # The next run's layers arrive above the active one.
                qgis.utils.iface.setActiveLayer(top or layer)
                aim_slider(qgis.utils.iface.mapCanvas().temporalController(), layer)
        except Exception as error:
            if feedback is not None:
                feedback.pushWarning(f"'{layer.name()}' is complete, but could not be styled: {error}")


# Python would collect a post-processor before QGIS runs it.
_alive: list[_Styler] = []


def _unfold(node: QgsLayerTreeLayer | None) -> None:
    """A new style folds the legend shut in the panel, while its node still counts as open."""
    if node is not None:
        node.setExpanded(False)
        node.setExpanded(True)


def _stack(root: QgsLayerTreeGroup, context: QgsProcessingContext) -> QgsMapLayer | None:
    """Put points over lines over the map over its error, and return the top one.

    QGIS stacks them by their paths, which are often random.
    """
    stylers = [details.postProcessor() for details in context.layersToLoadOnCompletion().values()]
    heights = {styler.layer_id: styler.height for styler in stylers if isinstance(styler, _Styler)}
    nodes = [node for node in root.findLayers() if node.layerId() in heights]
    wanted = sorted(nodes, key=lambda node: -heights[node.layerId()])
    top = wanted[0].layer() if wanted else None
    if wanted != nodes:
        group = nodes[0].parent()
        group.insertChildNodes(group.children().index(nodes[0]), [node.clone() for node in wanted])
        for node in nodes:
            node.parent().removeChildNode(node)
    return top

"""Complete station series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..core.errors import IsoclimeError
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.inputs import FileInput, RasterInput
from .shared.outputs import LayerOutput, ReportOutput
from .shared.repair import check_repair, optional_stations, read_series_and_stations, repair_parameters
from .shared.series import series_field, series_input
from .shared.settings import Flag, Integer
from .shared.stations import read_terrain, sea_choice

if TYPE_CHECKING:
    from ..core.series.gaps.modelled import Modelled
    from ..core.series.series import Series
    from ..core.sites import Stations


class GapFillAlgorithm(Algorithm):
    ID = "gapfill"
    TITLE = "Fill gaps in series"
    GROUP = "Series"
    HELP = (
        "Completes daily or monthly series from the stations that vary with each, and from its own values before and "
        "after the gap. Every filled value is flagged and has a standard error; observations stay as they are, and a "
        "gap about which nothing is known stays empty. Homogenise first if you can.\n\nThe table serves the other "
        "series algorithms, with 'value' as the value column."
    )
    TAGS = ("missing", "gap", "impute", "infill", "complete", "reconstruct", "time series")

    def declare(self) -> Sequence[Declaration]:
        longest = "Longer gaps stay empty as a whole. No limit when left out."
        extend = "Fill the dates before a station's first value and after its last, too."
        model = "Fills the stations that have too few values to learn from, or none. Needs the stations."
        table = "id, date, value, filled (0 or 1), se and variable. Nine fills in ten lie within 1.645 se of the truth."
        return [
            series_input(),
            series_field(),
            optional_stations(),
            Integer("MAX_GAP", "Longest gap to fill (days or months, as the series)", longest, minimum=1),
            Flag("EXTEND", "Extend records to the whole period", extend, True),
            FileInput("MODEL", "Series model", model, optional=True),
            *repair_parameters(),
            RasterInput("DEM", "Elevation model (DEM, m)", "Only for MODEL.", optional=True, advanced=True),
            sea_choice(),
            LayerOutput("OUTPUT_TABLE", "Completed series", table, "none", main=True),
            ReportOutput(
                "OUTPUT_REPORT",
                "Report on the gaps",
                "What was filled, and how well hidden values came back.",
                main=True,
            ),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_repair(values)
        if values["MODEL"] is not None and values["INPUT"] is None:
            raise IsoclimeError("MODEL needs to know where the stations are. Give INPUT, or leave MODEL out.")

    def compute(self, given: Given) -> Results:
        from ..core.series.gaps.filling import fill_gaps
        from ..core.series.gaps.report import gap_report
        from ..core.series.kind import series_variable

        series, stations = read_series_and_stations(given)
        modelled = _modelled(given, series, stations) if stations is not None and given.has("MODEL") else None
        result = fill_gaps(
            series,
            None if stations is None else stations.sites,
            modelled.model.variable if modelled else series_variable(series, given["VARIABLE"], given.feedback),
            longest_gap=given["MAX_GAP"],
            extend=given["EXTEND"],
            minimum=given["MINIMUM"],
            maximum=given["MAXIMUM"],
            outside=modelled,
            feedback=given.feedback.part(0.1, 0.9),
        )
        report = given.path("OUTPUT_REPORT")
        if report:
            gap_report(result, given.feedback).save(report)
        return {"OUTPUT_TABLE": result.table()} if given.has("OUTPUT_TABLE") else {}


def _modelled(given: Given, series: Series, stations: Stations) -> Modelled:
    from ..core.heights import complete_heights
    from ..core.series.gaps.modelled import Modelled
    from ..core.series.model.model import SeriesModel
    from ..core.series.model.reuse import check_suits

    model, terrain = SeriesModel.load(given["MODEL"]), read_terrain(given)
    check_suits(model, series, stations, given["VARIABLE"], given.feedback)
    return Modelled(model, complete_heights(stations, terrain, given.feedback), terrain)

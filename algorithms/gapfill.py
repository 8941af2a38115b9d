"""Complete station series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.outputs import LayerOutput, ReportOutput
from .shared.repair import check_repair, optional_stations, read_network, repair_parameters
from .shared.series import series_field, series_input
from .shared.settings import Flag, Integer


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
        table = "id, date, value, filled (0 or 1) and se. Nine fills in ten lie within 1.645 se of the truth."
        return [
            series_input(),
            series_field(),
            optional_stations(),
            Integer("MAX_GAP", "Longest gap to fill (days or months, as the series)", longest, minimum=1),
            Flag("EXTEND", "Extend records to the whole period", extend, True),
            *repair_parameters(),
            LayerOutput("OUTPUT_TABLE", "Completed series", table, "none", main=True),
            ReportOutput(
                "OUTPUT_REPORT", "Report", "What was filled, and how well hidden values came back.", main=True
            ),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_repair(values)

    def compute(self, given: Given) -> Results:
        from ..core.series.gaps.filling import fill_gaps
        from ..core.series.gaps.report import gap_report
        from ..core.series.kind import series_variable

        series, stations = read_network(given)
        result = fill_gaps(
            series,
            None if stations is None else stations.sites,
            series_variable(series, given["VARIABLE"], given.feedback),
            longest_gap=given["MAX_GAP"],
            extend=given["EXTEND"],
            minimum=given["MINIMUM"],
            maximum=given["MAXIMUM"],
            feedback=given.feedback.part(0.1, 0.9),
        )
        report = given.path("OUTPUT_REPORT")
        if report:
            gap_report(result, given.feedback).save(report)
        return {"OUTPUT_TABLE": result.table()} if given.has("OUTPUT_TABLE") else {}

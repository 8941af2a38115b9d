"""Find and remove artificial breaks in station series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..core.errors import IsoclimeError
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.inputs import TableInput
from .shared.outputs import LayerOutput, ReportOutput
from .shared.repair import check_repair, optional_stations, read_series_and_stations, repair_parameters
from .shared.series import series_field, series_input
from .shared.settings import Choice, Flag

_MULTIPLICATIVE = {"auto": None, "additive": False, "multiplicative": True}


class HomogeniseAlgorithm(Algorithm):
    ID = "homogenise"
    TITLE = "Homogenise series"
    GROUP = "Series"
    HELP = (
        "Finds the steps that moves, new instruments and new observers leave in daily, monthly or annual series, by "
        "comparing each station with those that vary with it, and adjusts every series to its latest segment. A trend "
        "that the stations share stays. Run it before filling gaps, gridding or computing trends. It needs three "
        "stations or more.\n\nTo review the breaks first, ask for their table alone; edit it, then give it as the "
        "known breaks with the search turned off. The adjusted table serves the other series algorithms, with 'value' "
        "as the value column."
    )
    TAGS = ("homogenize", "homogeneity", "break", "changepoint", "inhomogeneity", "adjust", "time series", "MASH")

    def declare(self) -> Sequence[Declaration]:
        known = "A table of id and date (the first at the new level). Little evidence is needed at these dates."
        detect = "When off, the known breaks are adjusted, all of them and no others."
        adjustment = (
            "auto uses factors for variables that start at 0, such as precipitation, and otherwise differences."
        )
        breaks = "id, date, shift (new minus old level; new over old if multiplicative), its se, and known (0 or 1)."
        stations = "id, tested (0 or 1), breaks, references, and the best reference's correlation."
        return [
            series_input(),
            series_field(),
            optional_stations(),
            TableInput("KNOWN_BREAKS", "Known breaks", known, optional=True),
            Flag("DETECT", "Search for unknown breaks", detect, True, advanced=True),
            Choice("ADJUSTMENT", "Kind of adjustment", adjustment, list(_MULTIPLICATIVE), "auto", advanced=True),
            *repair_parameters(),
            LayerOutput("OUTPUT_TABLE", "Homogenised series", "id, date, raw, value and variable.", "none", main=True),
            LayerOutput("OUTPUT_BREAKS", "Breaks", breaks, "none", main=True),
            LayerOutput("OUTPUT_STATIONS", "Result by station", stations, "none"),
            ReportOutput(
                "OUTPUT_REPORT", "Report on the breaks", "The breaks, and each station before and after.", main=True
            ),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_repair(values)
        if not values["DETECT"] and values["KNOWN_BREAKS"] is None:
            raise IsoclimeError("DETECT is off and there are no KNOWN_BREAKS, so nothing would be done. Give either.")

    def compute(self, given: Given) -> Results:
        from ..core.series.homogenisation.history import known_breaks
        from ..core.series.homogenisation.homogenising import homogenise
        from ..core.series.homogenisation.report import homogenisation_report
        from ..core.series.kind import series_variable

        feedback, report = given.feedback, given.path("OUTPUT_REPORT")
        known = known_breaks(given["KNOWN_BREAKS"], feedback) if given.has("KNOWN_BREAKS") else None
        series, stations = read_series_and_stations(given, allows_years=True)
        result = homogenise(
            series,
            None if stations is None else stations.sites,
            series_variable(series, given["VARIABLE"], feedback),
            multiplicative=_MULTIPLICATIVE[given["ADJUSTMENT"]],
            known=known,
            detect=given["DETECT"],
            minimum=given["MINIMUM"],
            maximum=given["MAXIMUM"],
            feedback=feedback.part(0.1, 0.7 if report else 0.9),
        )
        if report:
            homogenisation_report(result, feedback.part(0.7, 0.9)).save(report)
        tables = {
            "OUTPUT_TABLE": result.table,
            "OUTPUT_BREAKS": result.break_table,
            "OUTPUT_STATIONS": result.station_table,
        }
        return {name: table() for name, table in tables.items() if given.has(name)}

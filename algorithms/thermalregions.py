"""Thermal regions and their representative stations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..core.forecast.season import WHOLE_YEAR, parse_months
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.outputs import LayerOutput, ReportOutput
from .shared.season import check_season, daily_input, extreme_parameters, named_column, season_parameters
from .shared.series import read_several_series, series_layout_parameters
from .shared.settings import Integer
from .shared.stations import layout_parameters, listed_stations, station_input


class ThermalRegionsAlgorithm(Algorithm):
    ID = "thermalregions"
    TITLE = "Thermal regions"
    GROUP = "Forecast"
    HELP = (
        "Groups stations whose daily maximum and minimum temperatures behave alike, wherever they lie, and picks the "
        "most typical station of each group. Choose it to describe a network, or to forecast for a few regions rather "
        "than for every station: give its points to 'Fit a forecast model' as the regions."
    )
    TAGS = ("cluster", "regionalisation", "zones", "dendrogram", "temperature", "downscaling")

    def declare(self) -> Sequence[Declaration]:
        count = "When left out, about the square root of the number of stations. The dendrogram helps to choose."
        points = "The stations, each with its region (1 is the coldest) and representative = 1 for one in each region."
        return [
            station_input(),
            daily_input("A row per station and day, with its maximum and minimum temperature."),
            *extreme_parameters("Found by name when left out."),
            *season_parameters("The whole year when left out.", "Later days play no part."),
            Integer("REGION_COUNT", "Number of regions", count, minimum=1),
            *series_layout_parameters(),
            *layout_parameters(),
            LayerOutput("OUTPUT_POINTS", "Thermal regions", points, "point", main=True, style="regions"),
            ReportOutput(
                "OUTPUT_REPORT", "Report on the regions", "The regions, the dendrogram and the histograms.", main=True
            ),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_season(values)

    def compute(self, given: Given) -> Results:
        from ..core.forecast.fields import extreme_fields
        from ..core.forecast.regions import find_regions
        from ..core.forecast.regions_report import regions_report
        from ..core.tables.matching import match_stations

        named = (named_column(given, name) for name in ("TMAX_FIELD", "TMIN_FIELD"))
        high, low = read_several_series(given, list(extreme_fields(list(given["SERIES"].columns), *named)))
        given.feedback.info(f"Maximum temperature: {high.field}. Minimum temperature: {low.field}.")
        network = listed_stations(given)
        high, stations = match_stations(high, network, given.feedback)
        low = match_stations(low, network)[0]
        months, period = parse_months(given["MONTHS"]) or WHOLE_YEAR, (given["START"], given["END"])
        regions = find_regions(high, low, given["REGION_COUNT"], months, *period, given.feedback.part(0, 0.8))
        if path := given.path("OUTPUT_REPORT"):
            regions_report(regions, given.feedback).save(path)
        return {"OUTPUT_POINTS": regions.points(high.ids, stations)}

"""Learn weather types, or assign new days to saved ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..core.errors import IsoclimeError
from ..core.forecast.season import WHOLE_YEAR, parse_months
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.inputs import FileInput
from .shared.outputs import LayerOutput, ModelOutput, ReportOutput
from .shared.season import check_season, daily_input, named_column, season_parameters
from .shared.series import read_several_series, series_layout_parameters
from .shared.settings import Choice, Column, Integer, Text
from .shared.stations import missing_codes

if TYPE_CHECKING:
    from ..core.forecast.synoptic import SynopticDays
    from ..core.forecast.weather_types import TypeModel
    from ..core.series.series import Series


class WeatherTypesAlgorithm(Algorithm):
    ID = "weathertypes"
    TITLE = "Weather types"
    GROUP = "Forecast"
    HELP = (
        "Sorts the days of one synoptic station into weather types, from its temperature, pressure, wind, sunshine and "
        "the like. Run it once on a long record, and give the table to 'Fit a forecast model'. Then run it with the "
        "saved types on the last three days and a numerical model's forecast of the same variables for the next four: "
        "that table is what 'Forecast temperatures' needs."
    )
    TAGS = ("cluster", "synoptic", "classification", "principal components", "pca", "air mass", "downscaling")

    def declare(self) -> Sequence[Declaration]:
        fields = "Such as temperatures, pressure, wind speed and direction, sunshine. With saved types, leave it empty."
        station = "When left out: the one that saved types were learned at, else the one with the most complete days."
        linkage = "The paper uses average linkage, which tends to leave one huge type. Ward's types are more even."
        wind = "Speed and direction become two components. Found among the variables by name when left out."
        saved = (
            "Assigns days to these types and learns nothing, so the dates, number of types and linkage play no part."
        )
        return [
            daily_input("A row per day with the synoptic station's variables. It may hold other stations too."),
            Column("FIELDS", "Synoptic variables (needed unless saved types are given)", fields, "SERIES", many=True),
            Text("STATION", "Id of the synoptic station", station),
            *season_parameters(
                "When left out, those of the saved types or the whole year.", "Later days get a type too."
            ),
            Integer("TYPE_COUNT", "Number of types", "The paper found 13 in winter.", 13, minimum=2, maximum=100),
            Choice("LINKAGE", "Linkage", linkage, ["average", "ward"], "ward", advanced=True),
            FileInput("MODEL", "Saved types, to assign new days", saved, optional=True),
            Column("WIND_SPEED_FIELD", "Wind speed column", wind, "SERIES", advanced=True),
            Column("WIND_DIRECTION_FIELD", "Wind direction column (degrees, from)", wind, "SERIES", advanced=True),
            *series_layout_parameters(),
            missing_codes(),
            LayerOutput(
                "OUTPUT_TABLE", "Weather types", "Each day's date and type; 1 is the commonest.", "none", main=True
            ),
            ModelOutput("OUTPUT_MODEL", "Saved types", "To assign new days later.", main=True),
            ReportOutput(
                "OUTPUT_REPORT",
                "Report on the weather types",
                "The mean day of each type, and the components.",
                main=True,
            ),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_season(values)
        if not values["FIELDS"] and not values["MODEL"]:
            raise IsoclimeError(
                "FIELDS is empty. Name the variables to learn types from, or give saved types in MODEL."
            )

    def compute(self, given: Given) -> Results:
        from ..core.forecast.weather_types import assign_types
        from ..core.forecast.weather_types_report import weather_types_report

        model, days = _recall(given) if given.has("MODEL") else _learn(given)
        assigned = assign_types(model, days, parse_months(given["MONTHS"]), given.feedback)
        if path := given.path("OUTPUT_MODEL"):
            model.save(path)
        if path := given.path("OUTPUT_REPORT"):
            weather_types_report(model, assigned, given.feedback).save(path)
        return {"OUTPUT_TABLE": assigned.table()}


def _read(given: Given, fields: list[str]) -> list[Series]:
    from ..core.forecast.links import name_lone_station

    station = None if given.has("SERIES_ID_FIELD") else given["STATION"]
    return [name_lone_station(series, given["SERIES"], station) for series in read_several_series(given, fields)]


def _learn(given: Given) -> tuple[TypeModel, SynopticDays]:
    from ..core.forecast.recipe import choose_recipe
    from ..core.forecast.synoptic import synoptic_days
    from ..core.forecast.weather_types import learn_types
    from ..core.tables.columns import columns_named

    speed, direction = (named_column(given, name) for name in ("WIND_SPEED_FIELD", "WIND_DIRECTION_FIELD"))
    fields = columns_named(given["SERIES"], given["FIELDS"], "FIELDS")
    series = _read(given, [field for field in dict.fromkeys([*fields, speed, direction]) if field])
    days = synoptic_days(series, given["STATION"], given.feedback)
    recipe = choose_recipe(days, speed, direction, given.feedback)
    period = (parse_months(given["MONTHS"]) or WHOLE_YEAR, given["START"], given["END"])
    return learn_types(days, recipe, given["TYPE_COUNT"], given["LINKAGE"], *period, given.feedback.part(0, 0.8)), days


def _recall(given: Given) -> tuple[TypeModel, SynopticDays]:
    from ..core.forecast.links import filled_columns
    from ..core.forecast.synoptic import days_for_model, fields_for_model
    from ..core.forecast.weather_types import TypeModel

    model = TypeModel.load(given["MODEL"])
    if given.has("START", "END", "WIND_SPEED_FIELD", "WIND_DIRECTION_FIELD"):
        given.feedback.info("With MODEL nothing is learned, so START, END and the wind columns play no part.")
    fields = model.recipe.fields
    series = _read(given, fields_for_model(fields, filled_columns(given["SERIES"]), given["FIELDS"]))
    return model, days_for_model(series, fields, model.station, given["STATION"], given.feedback)

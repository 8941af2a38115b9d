"""Irradiation to and from clearness index, sunshine to and from relative sunshine."""

from __future__ import annotations

from collections.abc import Sequence

from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.outputs import LayerOutput
from .shared.settings import Flag
from .shared.solar import solar_parameters
from .shared.stations import layout, layout_parameters, read_variables, station_input, value_fields, variable_choice
from .shared.where import output_crs, target_crs_parameter


class RadiationAlgorithm(Algorithm):
    ID = "radiation"
    TITLE = "Convert irradiation or sunshine"
    GROUP = "Checks"
    HELP = (
        "Divides a month's irradiation by what reaches the top of the atmosphere, or its sunshine by the length of the "
        "days, or turns such ratios back into amounts. Use it to compare stations or to find impossible values. "
        "The maps do this themselves when they are given the month and the unit."
    )
    TAGS = ("solar", "clearness index", "relative sunshine", "extraterrestrial", "day length", "fao-56")

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            value_fields(),
            variable_choice(advanced=False),
            *solar_parameters(advanced=False),
            Flag("INVERSE", "Turn ratios back into amounts", "The columns hold ratios from 0 to 1.", False),
            *layout_parameters(),
            target_crs_parameter(),
            LayerOutput(
                "OUTPUT_POINTS",
                "Converted stations",
                "The input's columns, plus new ones ending in _ratio (or _amount, for the inverse) and _possible.",
                "point",
                main=True,
            ),
        ]

    def compute(self, given: Given) -> Results:
        from ..core.ground import Ground
        from ..core.point_layers import table_places
        from ..core.solar_columns import converted_columns
        from ..core.tables.columns import column_named
        from ..core.tables.numbers import read_numbers

        table, feedback = given["INPUT"], given.feedback
        places = table_places(table, layout(given), Ground(), feedback)
        fields = tuple(column_named(table, name, "FIELDS") for name in given["FIELDS"])
        values = {field: read_numbers(table, field, given["MISSING"], feedback)[places.located] for field in fields}
        settings = (read_variables(given, fields), given["MONTH"], given["UNIT"], given["INVERSE"])
        columns = converted_columns(values, places.sites.lat_deg, *settings, feedback)
        return {"OUTPUT_POINTS": places.features(columns, output_crs(given))}

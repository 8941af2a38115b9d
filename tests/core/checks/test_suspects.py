import pytest

from benchmarks import data
from benchmarks.checks import REGIONS, planted
from benchmarks.normals import normals
from isoclime.core.checks.suspects import check_stations
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.terrain import Terrain
from isoclime.core.variables import TEMPERATURE
from support.data import outside_data


@pytest.mark.parametrize(("region", "field"), [("Colorado", "tmax_07"), ("Europe", "tmean_04")])
def test_planted_errors_are_found_and_few_sound_stations_flagged(region, field):
    table, dem, box = REGIONS[region]
    if region != "Colorado":
        outside_data(table)
        outside_data(dem)
    stations, kinds = planted(normals(table, [field], box, with_twins=True), seed=99)
    flagged = check_stations(stations, [TEMPERATURE], Terrain(RasterFile(data(dem)))) != ""
    assert flagged[kinds >= 0].mean() >= 0.95
    assert flagged[kinds < 0].mean() <= 0.03

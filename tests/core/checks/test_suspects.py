from benchmarks.checks import REGIONS, planted
from benchmarks.normals import normals
from isoclime.core.checks.suspects import check_stations
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.terrain import Terrain
from isoclime.core.variables import TEMPERATURE
from support.data import outside_data


def test_planted_errors_in_europe():
    table, dem, box = REGIONS["Europe"]
    outside_data(table)
    stations, kinds = planted(normals(table, ["tmean_04"], box, with_twins=True), seed=99)
    flagged = check_stations(stations, [TEMPERATURE], Terrain(RasterFile(outside_data(dem)))) != ""
    assert flagged[kinds >= 0].mean() >= 0.95
    assert flagged[kinds < 0].mean() <= 0.03

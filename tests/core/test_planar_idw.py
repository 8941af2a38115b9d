import numpy as np
import pytest

from isoclime.core.planar_idw import PlanarIdw
from isoclime.core.sites import Sites, Stations
from support.networks import network


def test_equals_the_idw_of_qgis():
    stations = Stations.from_arrays([1, 0, -3, 7, 2], [60, 60.5, 58, 66, 40], [10, 20, 5, -3, 31])
    found = PlanarIdw().fit(stations).predict(Sites([0, 5, 7, -170], [60, 50, 66, 0])).value[:, 0]
    # From QgsIDWInterpolator in QGIS 3.22.
    np.testing.assert_allclose(found, [17.761374641026016, 14.81812406608336, -3.0, 12.977245204555624])


def test_a_crs_replaces_the_degrees():
    stations = Stations.from_arrays([10, 9], [60, 60.5], [10, 20])
    assert PlanarIdw().fit(stations).predict(Sites(9, 60)).value[0, 0] == pytest.approx(18)
    assert PlanarIdw("EPSG:32632").fit(stations).predict(Sites(9, 60)).value[0, 0] == pytest.approx(15, abs=0.02)


def test_leave_one_out_holds_twins_out_and_keeps_columns_apart():
    stations = network(20, columns=2).take(np.r_[0:20, 0])
    stations.values[5, 1] = np.nan
    found = PlanarIdw().fit(stations).leave_one_out().value
    without = PlanarIdw().fit(stations.take(np.s_[1:20]).column(1)).predict(stations.sites.take([0])).value
    assert found[0, 1] == pytest.approx(without[0, 0])
    assert np.isnan(found[5, 1])

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoclime.core.sphere import arc_km, lon_lat, longitude_span, unit_vectors, wrap_deg


def km(*degrees):
    return arc_km(unit_vectors(*np.array(degrees[:2])), unit_vectors(*np.array(degrees[2:])))


def test_tiny_ordinary_and_antipodal_distances():
    assert km(0, 0, 1e-8, 0) == pytest.approx(1.11194927e-6, rel=1e-7)
    assert km(0, 0, 0, 90) == pytest.approx(6371 * np.pi / 2, rel=1e-14)
    assert km(10, 20, -170, -20) == pytest.approx(6371 * np.pi, rel=1e-14)
    assert km(10, 90, 130, 90) == 0


@given(st.floats(-179, 179), st.floats(-89, 89))
def test_vectors_come_back(lon, lat):
    assert lon_lat(unit_vectors(np.array(lon), np.array(lat))) == pytest.approx((lon, lat), abs=1e-9)


@given(st.floats(-720, 720), st.floats(0, 170))
def test_the_span_is_the_narrow_way_round(west, width):
    found = longitude_span(wrap_deg(west + np.linspace(0, width, 5)))
    assert found[1] - found[0] == pytest.approx(width, abs=1e-9)

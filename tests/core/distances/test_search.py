import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isoclime.core.distances.effective import Distance
from isoclime.core.distances.search import Search
from isoclime.core.sites import Sites
from support.networks import cells, hills, scattered, terrain

BOXES = [(5, 43, 12, 48), (170, -20, 190, 20), (-180, 80, 180, 90), (-180, -90, 180, 90), (8, 47, 8.01, 47.01)]


def check(distance, sites, stations, count, radius_km=np.inf, rtol=1e-9):
    found = np.full((len(sites), count), np.inf)
    for batch in Search(distance, stations, radius_km).nearest(sites, count):
        nearest = np.sort(batch.squared, axis=1)[:, :count].transpose(0, 2, 1)
        found[batch.sites, : nearest.shape[2]] = np.sqrt(nearest)
    km = distance.between(sites, stations)
    km[np.isnan(km) | (Distance("D1").between(sites, stations) > radius_km)] = np.inf
    expected = np.sort(np.pad(km, ((0, 0), (0, count)), constant_values=np.inf))[:, :count]
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=2e-3)


def cities(box, seed):
    centres, random = scattered(2, box, seed), np.random.default_rng(seed)
    which, spread = random.integers(0, 2, 300), (box[3] - box[1]) / 300
    lon, lat = (angle[which] + random.normal(0, spread, 300) for angle in (centres.lon_deg, centres.lat_deg))
    return Sites(lon, np.clip(lat, -90, 90), random.uniform(0, 100, 300))


@settings(max_examples=40, deadline=None)
@given(
    name=st.sampled_from(["D1", "D2", "D3", "D5"]),
    box=st.sampled_from(BOXES),
    stations=st.sampled_from([1, 5, 150, "cities"]),
    lattice=st.booleans(),
    count=st.sampled_from([1, 6, 12]),
    radius_km=st.sampled_from([np.inf, 200.0]),
    options=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_finds_the_true_nearest(name, box, stations, lattice, count, radius_km, options, seed):
    sites = cells(17, 40, box) if lattice else scattered(1 + seed % 200, box, seed + 1)
    stations = cities(box, seed) if stations == "cities" else scattered(stations, box, seed)
    check(Distance(name, mirror=options, latitude_scaling=options), sites, stations, count, radius_km)


@pytest.mark.parametrize("name", ["D1", "D5"])
@pytest.mark.parametrize("box", [(-3, 40, -2, 41), (20, 44, 21, 46), (-172, -46, -171, -45)])
def test_a_city_seen_from_afar(name, box):
    check(Distance(name), cells(32, 32, box), cities((8, 44, 10, 46), 3), 6)


@pytest.mark.parametrize("name", ["D4", "D6"])
def test_profiles_given_up_early_were_never_the_nearest(name):
    check(Distance(name, terrain(hills), sea_factor=2), cells(16, 20, (7, 45, 9, 46)), scattered(80), 6, 150, 1e-5)


def test_cells_without_a_height_are_skipped_and_harm_no_other():
    sites = cells(70, 40)
    sites.elevation_m[(sites.lat_deg > 45.5) | (np.arange(len(sites)) % 7 == 0)] = np.nan
    check(Distance("D5"), sites, scattered(60), 6)

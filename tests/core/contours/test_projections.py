"""Contours projected last, to any map and from any raster."""

import numpy as np
import pytest
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.grid import Grid
from isoclime.core.mask import Mask
from isoclime.core.projection import projection
from isoclime.core.rasters.raster import ArrayRaster
from support.contouring import (
    LONLAT,
    RADIUS_M,
    SPHERE_M2,
    climate,
    contoured,
    on_sphere,
    parts,
    raster_of,
    tiled_area,
    vertices,
    world,
)
from support.logs import log_of

# Each map's area in spheres, from its equations.
MAPS = {
    "moll +lon_0=150": 1,
    "igh": 1,
    "eqearth +lon_0=-90": 1,
    "cea +lon_0=2": 1,
    "aea +lat_1=30 +lat_2=60": 1,
    "laea +lat_0=90": 1,
    "laea +lat_0=52 +lon_0=10": 1,
    "ob_tran +o_proj=moll +o_lat_p=40 +o_lon_p=20": 1,
    "ortho +lat_0=50": 1 / 4,
    "ortho +lat_0=-90": 1 / 4,
    "aeqd +lat_0=-30 +lon_0=2": np.pi**2 / 4,
    "merc": np.pi * 6_378_137 / RADIUS_M,
    "stere +lat_0=90": 8**2 / 4,
    "robin +lon_0=150": None,
    "utm +zone=32 +ellps=WGS84": None,
}


def crs_of(name):
    return f"+proj={name}" if "ellps" in name else on_sphere(name)


def world_map(name, half_width=2.02e7, half_height=1e7):
    return raster_of(Grid.from_extent((-half_width, -half_height, half_width, half_height), 4e5, on_sphere(name)))


def assert_lines_follow_their_levels(lines, tolerance=1.0):
    """Halfway along each segment too: a streak across the map passes over other values."""
    assert len(lines) > 3
    for line, level in zip(lines.shapes, lines.columns["level"]):
        points = vertices(line)
        values = climate(*projection(lines.crs).to_lonlat(*((points[1:] + points[:-1]) / 2).T))
        assert np.isnan(values).mean() < 0.1
        assert np.nanmax(np.abs(values - level)) < tolerance


@pytest.mark.parametrize("name", MAPS)
def test_the_world_in_any_projection(name):
    lines, bands = contoured(raster_of(world(west=0)), crs=crs_of(name))
    area = tiled_area(bands, overlap=1e-6)
    if MAPS[name]:
        assert area == pytest.approx(MAPS[name] * SPHERE_M2, rel=1e-3)
    assert_lines_follow_their_levels(lines)
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.arange(-53.0, 60, 15), np.arange(-67.0, 80, 17)))
    for x, y, value in zip(*projection(bands.crs).from_lonlat(lon, lat), climate(lon, lat)):
        if np.hypot(x, y) < 3 * RADIUS_M:
            (index,) = [index for index, band in enumerate(bands.shapes) if band.contains(Point(x, y))]
            assert bands.columns["lower"][index] - 1 < value < bands.columns["upper"][index] + 1


def test_a_map_without_a_tear_has_only_closed_lines():
    lines, _ = contoured(raster_of(world()), crs=on_sphere("laea +lat_0=52 +lon_0=10"), bands=False)
    assert len(lines) > 10
    assert all(line.is_closed for line in lines.shapes)


def test_lines_break_at_the_maps_own_edge_and_not_at_the_rasters():
    lines, _ = contoured(raster_of(world()), crs=on_sphere("robin +lon_0=150"), bands=False)
    ends = np.vstack([vertices(line)[[0, -1]] for line in lines.shapes if not line.is_closed])
    lon, _ = projection(lines.crs).to_lonlat(ends[:, 0] * (1 - 1e-5), ends[:, 1])
    assert lon == pytest.approx(-30, abs=0.02)


@pytest.mark.parametrize("name", ["laea +lat_0=90", "stere +lat_0=90", "moll"])
def test_a_ring_round_the_pole_has_a_filled_cap_and_no_spoke(name):
    lines, bands = contoured(raster_of(world(2), lambda lon, lat: lat), 80, crs=on_sphere(name))
    ((ring,), (cap,)) = lines.shapes, parts(bands.shapes[1])
    assert ring.is_closed == (name != "moll")
    assert not cap.interiors
    if name != "moll":
        assert cap.contains(Point(0, 0))
        assert cap.length == pytest.approx(ring.length)
    if "stere" not in name:
        assert cap.area == pytest.approx(SPHERE_M2 * (1 - np.sin(np.radians(80))) / 2, rel=2e-3)


def test_a_contour_through_the_antipode_does_not_turn_a_band_inside_out():
    values = np.random.default_rng(3).integers(0, 5, (7, 12))
    raster = ArrayRaster(values, Grid(LONLAT, -15, 105, 30, 30, 12, 7))
    _, bands = contoured(raster, interval=1, crs=on_sphere("laea +lat_0=-30"))
    assert tiled_area(bands, overlap=1e-5) == pytest.approx(SPHERE_M2, rel=1e-4)


@pytest.mark.parametrize("name", ["moll +lon_0=150", "igh"])
@pytest.mark.parametrize("estimate", [None, lambda grid, feedback: raster_of(grid)])
def test_a_projected_world_raster_is_filled_to_the_smooth_edge_of_its_map(name, estimate):
    _, bands = contoured(world_map(name), estimate=estimate, lines=False)
    assert tiled_area(bands) == pytest.approx(SPHERE_M2, rel=2e-4)


def test_a_surface_on_a_disc_takes_its_levels_from_the_visible_side():
    grid = Grid.from_extent((-6.4e6, -6.4e6, 6.4e6, 6.4e6), 2e5, on_sphere("ortho +lat_0=90"))

    def estimate(other, feedback):
        return raster_of(other, lambda lon, lat: lat)

    _, bands = contoured(estimate(grid, None), 30, estimate=estimate)
    assert -2 < bands.columns["lower"][0] <= 0
    assert [band.area / SPHERE_M2 for band in bands.shapes] == pytest.approx([1 / 16, 3 / 16], rel=1e-3)


def test_the_torn_edges_of_a_world_raster_are_joined_on_another_map():
    lines, bands = contoured(world_map("igh"), crs=on_sphere("laea +lat_0=90"))
    assert all(line.is_closed for line in lines.shapes)
    assert tiled_area(bands, overlap=1e-6) == pytest.approx(SPHERE_M2, rel=2e-4)


def test_a_polar_raster_unrolls_to_longitude_and_latitude():
    grid = Grid.from_extent((-3e6, -3e6, 3e6, 3e6), 1e5, "EPSG:3413")
    lines, bands = contoured(raster_of(grid, lambda lon, lat: lat), 80, crs=LONLAT)
    assert [line.bounds for line in lines.shapes] == [pytest.approx((-180, 80, 180, 80), abs=0.02)]
    assert bands.shapes[1].area == pytest.approx(3600, rel=2e-3)
    assert tiled_area(bands) > 3600


@pytest.mark.parametrize(("west", "pieces"), [(170, 2), (160, 1), (180, 1), (-180, 1)])
def test_a_raster_across_or_along_the_maps_edge(west, pieces):
    _, bands = contoured(raster_of(Grid(LONLAT, west, 0, 1, 1, 20, 30)), crs=on_sphere("moll"))
    assert tiled_area(bands) == pytest.approx(SPHERE_M2 / 18 / 4, rel=1e-4)
    assert len(parts(unary_union(list(bands.shapes)))) == pieces


def test_masks_that_hold_a_pole():
    polar = on_sphere("laea +lat_0=-90")
    disc = Point(3e5, 0).buffer(2e6)
    _, bands = contoured(raster_of(world(west=0)), interval=2, crs=polar, mask=Mask(disc, polar))
    assert tiled_area(bands) == pytest.approx(disc.area, rel=1e-3)
    assert sum(Polygon(hole).area for hole in unary_union(list(bands.shapes)).interiors) < 1
    raster = raster_of(Grid.from_extent((-4e6, -4e6, 4e6, 4e6), 2e5, polar))
    _, bands = contoured(raster, mask=Mask(box(-180, -90, 180, -60), LONLAT))
    assert tiled_area(bands) == pytest.approx(SPHERE_M2 * (1 - np.sin(np.radians(60))) / 2, rel=1e-3)


def test_a_projected_mask_across_180_does_not_break_lines():
    raster = raster_of(Grid(LONLAT, 170, -5, 0.5, 0.5, 40, 40), lambda lon, lat: lat)
    lines, _ = contoured(raster, -15, mask=Mask(Point(8e5, 8.3e6).buffer(5e5), "EPSG:32760"))
    (line,) = lines.shapes
    assert line.bounds[0] < 176 < 184 < line.bounds[2]


def test_what_the_map_cannot_show_is_said():
    feedback = Feedback()
    contoured(raster_of(world(10)), crs=on_sphere("ortho +lat_0=90"), bands=False, feedback=feedback)
    assert "50% of the cells" in log_of(feedback)
    with pytest.raises(IsoclimeError, match=r"No part of the raster .* TARGET_CRS"):
        contoured(raster_of(Grid(LONLAT, 0, -40, 1, 1, 9, 9)), crs=on_sphere("ortho +lat_0=90"))

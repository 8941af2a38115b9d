"""Contours in the raster's own CRS."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from shapely.geometry import Point, box

from isoclime.core.cancelling import cancellable
from isoclime.core.contours import nodes, tracing, validity
from isoclime.core.contours.isolines import trace
from isoclime.core.contours.levels import Levels
from isoclime.core.contours.paths import Paths
from isoclime.core.errors import Cancelled, IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.grid import Grid
from isoclime.core.mask import Mask
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.sphere import arc_km, unit_vectors
from support.contouring import LONLAT, contoured, parts, raster_of, tiled_area, vertices, world
from support.logs import log_of


def small(values, west=0.0, north=0.0, cell=0.001):
    values = np.array(values, dtype=float)
    return ArrayRaster(values, Grid(LONLAT, west, north, cell, cell, *values.shape[::-1]))


def limits(bands):
    return list(zip(bands.columns["lower"], bands.columns["upper"]))


def test_a_cell_is_four_triangles_about_the_mean_of_its_corners():
    # The centres hold 8/4 = 2, so level 4 lies 1/2 along the sides and 2/3 along the diagonals to them.
    lines, bands = contoured(small([[0, 0, 0], [0, 8, 0], [0, 0, 0]]), 4)
    (ring,) = lines.shapes
    offsets = np.abs(vertices(ring)[:-1] / 0.001 - [1.5, -1.5]).round(5)
    assert sorted(map(tuple, offsets)) == [(0, 0.5)] * 2 + [(0.33333, 0.33333)] * 4 + [(0.5, 0)] * 2
    assert bands.shapes[1].area == pytest.approx(8 * (0.5 / 3 / 2) * 0.001**2, rel=1e-5)


def test_crossings_lie_on_great_circles_as_far_along_as_the_values_say():
    lines, _ = contoured(small([[0, 4], [0, 4]], west=-15, north=75, cell=30), 1)
    points = unit_vectors(*vertices(lines.shapes[0]).T)
    corners = unit_vectors(np.array([0.0, 30, 0, 30]), np.array([60.0, 60, 30, 30]))
    centre = corners.sum(axis=0) / np.linalg.norm(corners.sum(axis=0))
    for start, end, share in [
        (corners[0], corners[1], 0.25),
        (corners[2], corners[3], 0.25),
        (corners[0], centre, 0.5),
    ]:
        length = arc_km(start, end)
        miss = np.abs(arc_km(points, start) - share * length) + np.abs(arc_km(points, end) - (1 - share) * length)
        assert miss.min() < 1e-3


@pytest.mark.parametrize("spot", [0, 180])
@pytest.mark.parametrize("west", [0, -180])
def test_lines_meet_across_the_seam(spot, west):
    centre = unit_vectors(np.array(spot), np.array(20))
    lines, bands = contoured(raster_of(world(2, west), lambda *at: arc_km(unit_vectors(*at), centre)), 1500)
    assert tiled_area(bands) == pytest.approx(360 * 180)
    if (spot - west) % 360:
        assert [line.is_closed for line in lines.shapes] == [True]
    else:
        one, other = sorted((vertices(line)[[0, -1]] for line in lines.shapes), key=lambda ends: ends[0, 0])
        assert [*one[:, 0], *other[:, 0]] == [west, west, west + 360, west + 360]
        assert one[:, 1] == pytest.approx(other[::-1, 1], abs=1e-9)


@pytest.mark.parametrize("columns", [36, 37])
def test_centres_on_the_poles_and_the_seam_give_the_globe_once(columns):
    feedback = Feedback()
    _, bands = contoured(raster_of(Grid(LONLAT, -185, 95, 10, 10, columns, 19)), feedback=feedback)
    assert ("1 column to spare" in log_of(feedback)) == (columns == 37)
    assert tiled_area(bands) == pytest.approx(360 * 180)
    assert min(band.bounds[0] for band in bands.shapes) == -180


def test_no_line_runs_into_a_pole():
    lines, bands = contoured(raster_of(world(10), lambda lon, lat: 10 * np.cos(np.radians(lon)) + 1), interval=2)
    assert max(np.abs(vertices(line)[:, 1]).max() for line in lines.shapes) < 89.9
    assert [ends for ends, band in zip(limits(bands), bands.shapes) if band.bounds[3] == 90] == [(0, 2)]


def test_a_regional_map_runs_on_past_180_and_reaches_its_outer_edge():
    raster = raster_of(Grid(LONLAT, 170, -10, 1, 1, 20, 10), lambda lon, lat: lat)
    lines, bands = contoured(raster, -15)
    assert [(line.bounds[0], line.bounds[2]) for line in lines.shapes] == [(170, 190)]
    assert tiled_area(bands) == pytest.approx(200)


def test_values_on_a_level_belong_to_the_band_above():
    lines, bands = contoured(small([[0.6] * 3, [0.7] * 3, [0.7] * 3, [0.6] * 3, [0.8] * 3]), 0.7)
    assert len(lines) == 3
    assert bands.shapes[1].area == pytest.approx(3 * 2 * 0.001**2, rel=1e-4)


@pytest.mark.parametrize(("middle", "count"), [([10, 10, 10], 0), ([9, 10, 9, 11], 1)], ids=["ridge", "peak"])
def test_a_ridge_or_peak_on_a_level_leaves_no_empty_line_or_hole(middle, count):
    values = [[9] * len(middle), middle, [9] * len(middle)]
    lines, bands = contoured(small(values), 10)
    assert len(lines) == count
    assert all(line.length > 0.0005 for line in lines.shapes)
    assert not any(part.interiors for band in bands.shapes for part in parts(band))
    assert tiled_area(bands) == pytest.approx(np.size(values) * 0.001**2)


def test_end_bands_carry_the_true_limits():
    _, bands = contoured(small([[-6.1, 9, 24.3]]), 0, 10, 20)
    assert limits(bands) == [(-6.1, 0), (0, 10), (10, 20), (20, 24.3)]


@pytest.mark.parametrize(("value", "reason"), [(5, "is 5 everywhere"), (np.nan, "has no values")])
def test_nothing_to_draw_gives_empty_layers_and_the_reason(value, reason):
    feedback = Feedback()
    lines, bands = contoured(small(np.full((3, 3), value)), feedback=feedback)
    assert (len(lines), len(bands), list(bands.columns)) == (0, 0, ["field", "lower", "upper"])
    assert any(reason in text and is_warning for text, is_warning in feedback.messages)


def test_an_undeclared_lowest_float_is_no_data():
    _, bands = contoured(small([[1, 2, 3], [1, -3.4e38, 3]]), interval=1)
    assert limits(bands) == [(1, 2), (2, 3)]
    assert tiled_area(bands) == pytest.approx(5 * 0.001**2)


cells = arrays(float, st.tuples(st.integers(1, 9), st.integers(2, 9)), elements=st.sampled_from([0, 1, 2, 2.7, np.nan]))


@given(cells, st.sampled_from([0.001, 2.0]))
def test_bands_cover_exactly_the_cells_with_data(values, cell):
    values[0, :2] = 0, 3
    lines, bands = contoured(small(values, 175, 70, cell), interval=1)
    assert tiled_area(bands, 1e-6) == pytest.approx(np.isfinite(values).sum() * cell**2, rel=1e-4)
    assert all(line.length > 0 for line in lines.shapes)


@pytest.mark.parametrize("voids", [0, 0.3])
def test_strips_leave_no_trace(monkeypatch, voids):
    random = np.random.default_rng(1)
    values = np.where(random.random((40, 30)) < voids, np.nan, random.integers(0, 30, (40, 30)))
    whole = contoured(small(values), interval=10)
    monkeypatch.setattr(nodes, "NODES_PER_STRIP", 1)
    lines, bands = contoured(small(values), interval=10)
    assert sorted(line.length for line in lines.shapes) == pytest.approx(sorted(one.length for one in whole[0].shapes))
    assert [len(parts(band)) for band in bands.shapes] == [len(parts(band)) for band in whole[1].shapes]
    assert all(one.symmetric_difference(other).area < 1e-12 for one, other in zip(bands.shapes, whole[1].shapes))


def test_a_mask_clips_and_sets_the_levels():
    outline = Point(-175, 40).buffer(8.3).difference(Point(-175, 40).buffer(2))
    raster = raster_of(Grid(LONLAT, 100, 80, 1, 1, 150, 80), lambda lon, lat: lat)
    lines, bands = trace(raster, {"t": 0}, Levels(), mask=Mask(outline, LONLAT))
    assert tiled_area(bands) == pytest.approx(outline.area)
    assert sorted(set(lines.columns["level"])) == list(range(32, 49, 2))


def test_a_raster_already_blank_outside_the_mask_fills_it():
    mask, raster = Mask(Point(10, 45).buffer(20), LONLAT), raster_of(world(2))
    raster.values[0, ~mask.covers(raster.grid)] = np.nan
    assert tiled_area(contoured(raster, mask=mask)[1]) == pytest.approx(mask.geometry.area, rel=1e-3)


def test_a_mask_elsewhere_is_refused():
    with pytest.raises(IsoclimeError, match="'Peru' lies outside the raster"):
        contoured(small([[0, 9]]), mask=Mask(box(-80, -15, -70, -5), LONLAT, "Peru"))


def test_each_field_has_its_band_and_only_what_is_asked_for_is_made():
    raster = ArrayRaster(np.array([[[0, 2]], [[10, 12]]]), small([[0, 0]]).grid)
    lines, bands = trace(raster, {"July": 1, "January": 0}, Levels(1), bands=False)
    assert (list(lines.columns["field"]), list(lines.columns["level"]), bands) == (["July", "January"], [11, 1], None)


def test_limits_on_cells_and_vertices(monkeypatch):
    huge = small([[0, 1]])
    huge.grid = Grid(LONLAT, 0, 60, 0.001, 0.001, 50_000, 50_000)
    with pytest.raises(IsoclimeError, match="2,500,000,000 cells"):
        contoured(huge)
    monkeypatch.setattr(tracing, "MOST_VERTICES", 1000)
    with pytest.raises(IsoclimeError, match="more than 1,000 vertices"):
        contoured(raster_of(world()))


@pytest.mark.parametrize("when", [0.0, 0.3, 0.7])
def test_cancel(when):
    with pytest.raises(Cancelled):
        contoured(raster_of(world()), feedback=Feedback(lambda fraction: fraction >= when))


def test_cancel_does_not_wait_for_the_geometry_library():
    release = threading.Event()
    with pytest.raises(Cancelled):
        cancellable(release.wait, Feedback(lambda fraction: True))
    release.set()


@pytest.mark.parametrize("quick_steps", [0, 10**9])
@pytest.mark.parametrize(("hole", "area"), [((1, 1, 2, 2), 15), ((3, 1, 5, 2), 15), ((5, 1, 6, 2), 16)])
def test_holes_that_stray_are_mended_in_large_bands_as_in_small(monkeypatch, quick_steps, hole, area):
    monkeypatch.setattr(validity, "_QUICK_STEPS", quick_steps)
    shape = validity.valid_polygons(Paths.of([vertices(box(*b).exterior) for b in ((0, 0, 4, 4), hole)], [0, 0]))
    assert (shape.is_valid, shape.area) == (True, area)

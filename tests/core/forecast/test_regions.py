from dataclasses import replace

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.forecast.clustering import cluster
from isoclime.core.forecast.regions import find_regions
from isoclime.core.forecast.regions_report import regions_report
from support.logs import log_of
from support.weather import WINTER, temperatures


def extremes(offsets):
    base = temperatures(4)
    values = base.values[:, :1] + np.array(offsets, dtype=float)
    base = base.take(np.arange(len(offsets)))
    return replace(base, field="tmax", values=values + 4), replace(base, field="tmin", values=values - 4)


def test_regions_run_from_cold_to_warm_and_the_middle_station_represents():
    regions = find_regions(*extremes([0, 1, 2, -21, -20, -19, -40]), 3, WINTER)
    assert regions.region.tolist() == [3, 3, 3, 2, 2, 2, 1]
    assert np.flatnonzero(regions.representative).tolist() == [1, 4, 6]
    assert regions.histograms.sum(axis=2) == pytest.approx(1)
    # January and February 1990, three whole winters, and December 1993.
    assert regions.pentads[0] == 11 + 3 * 18 + 6


def test_the_daily_range_alone_can_part_regions():
    high, low = extremes([0, 0.2, 0, 0.2])
    high.values[:, 2:] += 3
    low.values[:, 2:] -= 3
    region = find_regions(high, low, 2).region
    assert region[0] == region[1] != region[2] == region[3]


def test_a_closed_station_does_not_represent_and_a_short_one_is_left_out():
    (high, low), feedback = extremes([0, 2, 4, 3]), Feedback()
    high.values[-500:, 1] = high.values[30:, 3] = np.nan
    regions = find_regions(high, low, 1, feedback=feedback)
    assert len(regions.ids) == 3
    assert not regions.representative[1]
    log = log_of(feedback)
    assert "1 station left out" in log
    assert "0200E is nearest to the mean histogram" in log


def test_refusals():
    high, low = extremes([0, 1, 2])
    with pytest.raises(IsoclimeError, match="Swap"):
        find_regions(low, high)
    with pytest.raises(IsoclimeError, match="REGION_COUNT is 4"):
        find_regions(high, low, 4)
    with pytest.raises(IsoclimeError, match="Too few days"):
        find_regions(high, low, end=np.datetime64("1990-01-03"))
    with pytest.raises(IsoclimeError, match="monthly"):
        find_regions(replace(high, step="month"), low)


def test_equal_stations_still_give_the_regions_asked_for_and_a_report():
    high, low = extremes([0, 0, 0])
    ids = np.array(["<b>", "$x^$", "c"], dtype=object)
    regions = find_regions(replace(high, ids=ids), low, 2)
    assert regions.count == regions.representative.sum() == 2
    assert "<b>" not in regions_report(regions).html()


@pytest.mark.parametrize("linkage", ["average", "ward"])
def test_the_cut_agrees_with_scipy(linkage):
    groups, tree = cluster(np.random.default_rng(1).normal(size=(80, 3)), 6, linkage)
    assert len(set(zip(groups, fcluster(tree, 6, "maxclust")))) == len(set(groups)) == 6

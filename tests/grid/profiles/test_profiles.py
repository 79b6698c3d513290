from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridbid.grid.cases import load_case
from gridbid.grid.network import Network
from gridbid.grid.profiles import Weather
from gridbid.grid.profiles.resampling import downsample, upsample
from gridbid.grid.profiles.rts_load import hourly_share_of_peak

MONDAY = date(2018, 1, 1)


def test_the_load_model_gives_the_published_year():
    load_mw = 2850 * np.concatenate([hourly_share_of_peak(MONDAY + timedelta(day)) for day in range(364)])
    assert (load_mw.mean(), load_mw.min()) == pytest.approx((1751.039, 965.616), abs=0.001)
    assert load_mw.argmax() + 1 == 8442


def test_the_built_in_case_has_the_published_totals():
    case = load_case()
    assert (len(case.graph), case.graph.number_of_edges(), len(case.units)) == (24, 38, 32)
    assert sum(unit.max_mw for unit in case.units) == 3405
    assert sum(site.capacity_mw for site in case.sites if site.kind == "load") == 2850


def test_the_built_in_lines_are_matpowers(data):
    ours, theirs = (
        Network.from_graph(load_case(x).graph).lines for x in ("ieee24", data / "matpower/case24_ieee_rts.m")
    )
    for our, their in zip(ours, theirs, strict=True):
        assert (our.name, our.tap, our.rating_mw) == (their.name, their.tap, their.rating_mw)
        assert our.reactance_pu == pytest.approx(their.reactance_pu, rel=1e-12)


@given(st.lists(st.floats(0, 100), min_size=1, max_size=30), st.sampled_from([2, 4, 12]))
def test_refining_keeps_each_steps_energy_and_stays_within_capacity(mw, factor):
    fine = upsample(np.array(mw), factor, 100)
    assert downsample(fine, len(mw)) == pytest.approx(mw, abs=1e-9)
    assert fine.min() >= -1e-9 and fine.max() <= 100 + 1e-9


def test_noise_is_correlated_in_time_and_space_and_runs_on_through_midnight():
    weather = Weather(3, Network.from_graph(load_case().graph))
    days = [MONDAY + timedelta(day) for day in range(200)]
    at_17, at_18, at_7 = (
        np.concatenate([weather.noise("x", bus, day, 6.0) for day in days]) for bus in (17, 18, 7)
    )
    # 4,800 hours hold about 400 independent values, so a correlation's standard error is about 0.05.
    assert at_17.std() == pytest.approx(1, abs=0.15)
    assert np.corrcoef(at_17[72:], at_17[:-72])[0, 1] == pytest.approx(np.exp(-1), abs=0.15)
    assert np.corrcoef(at_17, at_18)[0, 1] > 0.7 > 0.4 > np.corrcoef(at_17, at_7)[0, 1]
    jumps = np.abs(np.diff(at_17))
    assert jumps[287::288].mean() < 1.2 * jumps.mean()

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from gridbid.experiments.report.encoding import usual_range
from gridbid.experiments.report.figures import agents, grid, market
from gridbid.experiments.report.figures.chart import Chart, Trace
from gridbid.experiments.report.figures.positions import positions
from gridbid.experiments.report.figures.timeline import Timeline
from gridbid.experiments.report.sections import log, totals
from gridbid.grid.case import Link
from support import case, site, unit


def by_name(chart):
    return {trace.name: trace.values for trace in chart.traces}


def halves(morning, afternoon):
    return pytest.approx([morning] * 48 + [afternoon] * 48, abs=1e-3)


def test_totals_match_arithmetic(two_buses):
    # Sales are 1,080, 120 and 480 MWh, or 9, 1 and 4 fourteenths.
    expected = (12 * 100 * 50, 12 * 140, 12 * 10, 24 * 50, 1e4 * (81 + 1 + 16) / 196, 9 / 14)
    assert totals.totals(two_buses) == pytest.approx(expected, rel=1e-4)


def test_congestion_and_outages(two_buses):
    timeline = Timeline.of(two_buses)
    ((_, share, shadow_price),) = totals.congested_lines(timeline)
    assert (share, shadow_price) == pytest.approx((0.5, 50 - 10), abs=1e-3)
    ((kind, name, hours, [(_, _, left, width)]),) = totals.outages(timeline).rows
    assert (kind, name, hours, left, width) == ("unit", "spare", 3, 6 / 24, 3 / 24)


def test_hourly_prices_are_spread_over_the_intervals(two_buses):
    prices = by_name(market.prices(Timeline.of(two_buses)))
    assert prices["day-ahead"] == halves(0, 30)
    assert prices["real time"] == halves(0, 30)
    assert list(prices["real time, lowest to highest"]) == [halves(0, 10), halves(0, 50)]


def test_dispatch_is_stacked_by_fuel(two_buses):
    stack = by_name(market.dispatch(Timeline.of(two_buses)))
    assert list(stack.values()) == [halves(0, 40), halves(40, 50), halves(0, 10), halves(40, 100)]


def test_charging_and_discharging_do_not_cancel_in_a_mean_even_over_a_short_last_step(tape):
    timeline = Timeline.of(tape, max_steps=2)
    assert timeline.steps == 2  # a week, and a day
    above, below = market.dispatch(timeline).traces
    assert above.values == pytest.approx([9 * 4 / 24] * 2)
    assert below.values == pytest.approx([-9 * 4 / 24] * 2)


def test_the_mean_day_and_the_duration_curve(tape):
    day, duration = (chart.traces[0].values.tolist() for chart in market.price_shapes(tape))
    assert day == [10] * 12 + [50] * 12
    assert duration == [50] * 200 + [10] * 200


def test_reserves_held_cover_what_was_required(simulate):
    run = simulate(days=1, market={"real_time_minutes": 60, "commitment": "none"})
    reserves = by_name(market.reserves(Timeline.of(run)))
    required = run.query("FROM reserve_prices WHERE market = 'rt' AND product = 'regulation' ORDER BY time")
    assert reserves["regulation required"] == pytest.approx(required["required_mw"].tolist())
    assert (reserves["regulation"] > reserves["regulation required"] - 1e-6).all()


@pytest.mark.parametrize(("most", "members"), [(9, [1] * 9), (8, [1] * 6 + [3]), (6, [9])])
def test_agents_are_grouped_no_more_than_they_must_be(tape, most, members):
    earnings = agents.earnings(agents.AgentGroups.everyone(tape, most))
    expected = [([("energy, real time", 1280 * count)], [1280] * count) for count in members]  # 32 MWh at $40
    assert sorted((each.sources, each.profits) for each in earnings.values()) == expected


def test_a_thinned_slider_stops_at_the_dearest_intervals(two_buses):
    times = grid.peak_price_times(two_buses, 3)
    assert [time.hour for time in times] == [0, 12, 16]
    shown = grid.grid_map(two_buses, times)
    assert shown.lmp == pytest.approx(np.array([[0, 0], [10, 50], [10, 50]]), abs=1e-3)
    assert shown.flow_mw.ravel() == pytest.approx([40, 60, 60])
    assert shown.shadow_price.ravel() == pytest.approx([0, 40, 40], abs=1e-3)


def test_a_dc_line_is_on_the_map_and_its_losses_in_the_stack(simulate):
    link = Link("cable", 1, 2, min_mw=0, max_mw=20, loss_share=0.1)
    units = [unit("cheap", 1, 10, 200), unit("dear", 2, 50, 200)]
    two_ways = case(units, [site("town", "load", 2, 100)], [(1, 2, 60)], links=(link,))
    run = simulate(days=1, grid={"case": two_ways}, market={"real_time_minutes": 60, "reserves": False})
    assert grid.grid_map(run, grid.peak_price_times(run, 1)).flow_mw[0] == pytest.approx([60, 20])
    assert by_name(market.dispatch(Timeline.of(run)))["DC line losses"] == pytest.approx([-2] * 24)


def test_a_thinned_log_keeps_rare_kinds_and_spans_the_run(two_buses, monkeypatch):
    monkeypatch.setattr(log, "MAX_EVENTS", 70)
    kept, events = log.event_log(two_buses), two_buses.events()
    assert kept.thinned == ["prices_broadcast"]
    assert len(kept.rows) == 70 < kept.total == len(events)
    assert set(events["seq"][events["kind"] != "prices_broadcast"]) < {row[0] for row in kept.rows}
    hours = {datetime.fromisoformat(row[1]).hour for row in kept.rows if row[2] == "prices_broadcast"}
    assert {hour // 4 for hour in hours} == set(range(6))


def test_only_a_price_spike_leaves_the_axis():
    def axis(values, unit="$/MWh"):
        return usual_range(Chart("", unit, 0, 1, [Trace("", np.array(values, float), "")]))

    assert axis([20] * 99 + [5000]) == [0, 30]
    assert axis([20] * 99 + [40]) is None
    assert axis([20] * 99 + [5000], "MW") is None


@given(
    st.integers(2, 20), st.lists(st.tuples(st.integers(0, 19), st.integers(0, 19)), min_size=1, max_size=30)
)
def test_no_bus_hides_another_in_any_grid_without_positions(buses, ends):
    assert pdist(positions(np.full((buses, 2), np.nan), np.array(ends) % buses)).min() > 0.05


def test_a_large_lattice_is_laid_out_with_short_lines():
    bus = np.arange(2500).reshape(50, 50)
    ends = np.vstack([np.column_stack([x[:-1].ravel(), x[1:].ravel()]) for x in (bus, bus.T)])
    points = positions(np.full((2500, 2), np.nan), ends)
    assert np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T).max() < 3 / 50


def test_known_positions_keep_their_shape():
    points = positions(np.array([[100.0, 100], [300, 100], [100, 200]]), np.array([[0, 1]]))
    assert points == pytest.approx(np.array([[0, 0], [1, 0], [0, 0.5]]), abs=1e-3)

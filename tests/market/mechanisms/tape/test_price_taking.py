"""Backtests, against the same rules in plain arithmetic."""

import csv

import numpy as np
import pytest

from gridbid.agents import Strategy
from gridbid.grid import InputError
from gridbid.market import Bid
from support import column, figure, series_file

BATTERY = {"kind": "storage", "power_mw": 50, "energy_mwh": 200, "initial_mwh": 100}
LOSSLESS = BATTERY | {"initial_mwh": 0, "charge_efficiency": 1, "discharge_efficiency": 1}


@pytest.mark.parametrize("minutes", [5, 60])
def test_nyiso_november_across_the_clock_change_to_the_cent(simulate, data, minutes):
    folder = data / "nyiso/20171101damlbmp_zone_csv"
    rows = [row for file in sorted(folder.iterdir()) for row in csv.reader(file.read_text().splitlines())]
    level, profit = 100.0, 0.0
    # The first row is midnight in daylight time, which is still October in standard time.
    for price in [float(row[3]) for row in rows if row[1] == "N.Y.C."][1:]:
        bought = min(50, (200 - level) / 0.95) if price <= 22 else 0
        sold = min(50, level * 0.95) if price >= 38 else 0
        level, profit = level + 0.95 * bought - sold / 0.95, profit + price * (sold - bought)

    prices = {"file": folder, "column": "LBMP", "where": {"Name": "N.Y.C."}, "timezone": "America/New_York"}
    agents = {"b": BATTERY | {"strategy": "band", "params": {"low": 22, "high": 38}}}
    summary = simulate(
        market={"design": "tape", "day_ahead": prices, "real_time_minutes": minutes}, agents=agents
    ).summary()
    assert summary.days == 30
    assert summary.agents[0].profit == pytest.approx(profit, abs=0.005)


def test_the_summary_compares_with_perfect_foresight(simulate, tmp_path):
    prices = series_file(tmp_path / "p.csv", [10] * 6 + [45] * 6 + [20] * 6 + [90] * 6)
    agents = {"b": LOSSLESS | {"strategy": "band", "wear_cost_per_mwh": 5}}
    summary = simulate(market={"design": "tape", "real_time": prices}, agents=agents).summary()
    best = 200 * (45 - 10 - 5) + 200 * (90 - 20 - 5)
    assert summary.storage[0][1:] == pytest.approx((1, 1000, best, 6000 / best))


def test_the_planner_takes_all_there_is_when_prices_repeat(simulate, tmp_path):
    prices = series_file(tmp_path / "p.csv", ([10] * 4 + [30] * 16 + [90] * 4) * 2)
    summary = simulate(market={"design": "tape", "day_ahead": prices}, agents={"b": LOSSLESS}).summary()
    assert summary.agents[0].profit == pytest.approx(2 * 200 * 80)


def test_both_markets_and_a_reserve_settle_as_by_hand(simulate, tmp_path):
    class Once(Strategy):
        def day_ahead(self, view):
            return [
                Bid.sell(20, 30, hour=1),
                Bid.sell(20, 30.01, hour=2),
                Bid.sell(10, 7, hour=3, product="spinning"),
            ]

        def real_time(self, view):
            return [Bid.sell(5)] if view.time.hour == 1 else []

    day_ahead, real_time, spinning = (series_file(tmp_path / f"{x}.csv", [x] * 24) for x in (30, 50, 8))
    market = {
        "design": "tape",
        "day_ahead": day_ahead,
        "real_time": real_time,
        "reserve_prices": {"spinning": spinning},
    }
    run = simulate(market=market, agents={"b": BATTERY | {"strategy": Once}})
    paid = dict(run.database.rows("SELECT item, sum(amount) FROM ledger WHERE account = 'b' GROUP BY 1"))
    assert paid == pytest.approx({"energy_da": 600, "energy_rt": -15 * 50, "spinning_da": 80})
    assert figure(run, "SELECT sum(amount) FROM ledger") == pytest.approx(0, abs=1e-9)


def test_no_price_is_seen_before_it_is_published(simulate, tmp_path):
    class Spy(Strategy):
        def real_time(self, view):
            view.record("real time", max(view.price_history("rt", 999), default=-1))
            view.record("day-ahead", max(view.price_history("da", 999).max(), view.price_forecast().max()))

    hours = series_file(tmp_path / "p.csv", range(48))
    market = {"design": "tape", "day_ahead": hours, "real_time": hours, "real_time_minutes": 60}
    run = simulate(market=market, agents={"b": BATTERY | {"strategy": Spy}})
    seen = "SELECT value FROM states WHERE name = ? ORDER BY time"
    assert column(run, seen, "real time") == list(range(-1, 47))
    assert column(run, seen, "day-ahead") == [23] * 14 + [47] * 34


def test_a_short_gap_is_filled_with_a_warning_and_a_long_one_refused(simulate, tmp_path):
    def with_gap(hours):
        values = np.where((np.arange(48) >= 30) & (np.arange(48) < 30 + hours), np.nan, 20.0)
        return {"design": "tape", "real_time": series_file(tmp_path / "p.csv", values)}

    assert simulate(market=with_gap(2), agents={"b": BATTERY}).manifest["warnings"]
    assert simulate(days=1, market=with_gap(9), agents={"b": BATTERY}).manifest["status"] == "complete"
    with pytest.raises(InputError, match=r"market\.real_time.*p\.csv"):
        simulate(market=with_gap(9), agents={"b": BATTERY})


def test_wind_speed_becomes_a_farms_output(simulate, tmp_path):
    speeds = series_file(tmp_path / "speed.csv", [2] * 8 + [14] * 8 + [30] * 8) | {"power_curve": [3, 12, 25]}
    market = {"design": "tape", "real_time": series_file(tmp_path / "p.csv", [20] * 24)}
    run = simulate(market=market, agents={"farm": {"kind": "wind", "power_mw": 30, "series": speeds}})
    assert run.summary().agents[0].profit == pytest.approx(8 * 30 * 20)

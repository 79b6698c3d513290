"""A battery cannot be cheated, whatever its strategy asks for."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridbid.agents import Strategy
from gridbid.agents.storage.arbitrage import ArbitragePlan
from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.value_function import ValueFunction
from gridbid.grid.case import ReserveNeed
from gridbid.market import Bid
from support import case, column, series_file, site, unit

KEYS = {"kind": "storage", "bus": 1, "power_mw": 10, "energy_mwh": 25, "initial_mwh": 20}
KEYS |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}


class Greedy(Strategy):
    """Bids too much of everything, on both sides at once."""

    def day_ahead(self, view):
        bids = [bid._replace(hour=hour) for hour in range(24) for bid in self.real_time(view)]
        return bids + [Bid.sell(30, hour=hour, product="spinning") for hour in range(24)]

    def real_time(self, view):
        return [side(view.rng.uniform(0, 30), view.rng.uniform(-40, 60)) for side in (Bid.buy, Bid.sell)]


def windy_days(minutes):
    """Prices swing between -20, when the wind is curtailed, and 40."""
    sites = [
        site("farm", "wind", 1, np.tile([150, 150, 150, 0, 0, 0], 4), days=2),
        site("town", "load", 1, 80, days=2),
    ]
    grid = case([unit("g", 1, 40, 200)], sites, reserves=(ReserveNeed("spinning", fixed_mw=300),))
    agents = {"b": KEYS | {"strategy": Greedy}, "farm": {"params": {"price": -20}}}
    market = {"real_time_minutes": minutes, "scarcity_prices": {"spinning": [[1, 0.5]]}}
    return {"grid": {"case": grid}, "market": market, "agents": agents}


def series(run, table, value, condition):
    return np.array(column(run, f"SELECT {value} FROM {table} WHERE {condition} ORDER BY time"))


@pytest.mark.parametrize("minutes", [5, 15, 60])
def test_charge_and_pay_follow_from_the_meter(simulate, minutes):
    run, hours = simulate(**windy_days(minutes)), minutes / 60
    meter, award = (series(run, "dispatch", "mw", f"agent = 'b' AND market = '{m}'") for m in ("meter", "da"))
    real_time, day_ahead = (series(run, "prices", "lmp", f"market = '{m}'") for m in ("rt", "da"))
    level = series(run, "states", "value", "name = 'energy_mwh'")
    assert real_time.min() < 0 and meter.min() < -1 and meter.max() > 1
    # A battery that charged and discharged at once would lose more than this.
    gained = hours * np.where(meter < 0, -0.9 * meter, -meter / 0.8)
    assert level == pytest.approx(20 + gained.cumsum() - gained, abs=1e-7)
    assert level.min() >= 0 and level.max() <= 25 and np.abs(meter).max() <= 10
    paid = series(run, "ledger", "amount", "account = 'b' AND item LIKE 'energy%'").sum()
    assert paid == pytest.approx(
        award @ day_ahead + hours * (meter - award.repeat(60 // minutes)) @ real_time
    )
    assert len(run.events(agent="b", kind="bid_cut"))


def test_no_megawatt_hour_is_promised_twice(simulate):
    run = simulate(**windy_days(60))
    held = """(SELECT time, market, d.mw AS energy, coalesce(r.mw, 0) AS reserve
        FROM dispatch d LEFT JOIN reserves r USING (time, market, agent) WHERE agent = 'b')"""
    for market in ("da", "rt"):
        energy, reserve = (series(run, held, x, f"market = '{market}'")[:24] for x in ("energy", "reserve"))
        level = 20 + np.where(energy < 0, -0.9 * energy, -energy / 0.8).cumsum()
        assert reserve.max() > 1 and energy.max() > 1
        assert (energy + reserve <= 10 + 1e-3).all()
        assert (level >= reserve / 0.8 - 1e-3).all() and (level <= 25 + 1e-3).all()


def test_self_discharge_compounds_alike_at_any_step(simulate, tmp_path):
    prices = series_file(tmp_path / "p.csv", [20] * 48)
    for minutes in (5, 60):
        agents = {"b": KEYS | {"self_discharge_per_hour": 0.01, "strategy": "band"}}
        run = simulate(
            market={"design": "tape", "real_time": prices, "real_time_minutes": minutes}, agents=agents
        )
        assert series(run, "states", "value", "true")[24 * 60 // minutes] == pytest.approx(20 * 0.99**24)


@given(
    st.lists(st.floats(0, 200), min_size=1, max_size=30),
    st.floats(0, 1),
    st.sampled_from([1.0, 0.97]),
    st.sampled_from([1 / 12, 1.0]),
)
def test_dynamic_programming_agrees_with_the_linear_programme(prices, filled, retention, hours):
    battery = Battery(10, 25, 0.9, 0.8, retention)
    value = ValueFunction(battery, wear_cost=3)
    for price in reversed(prices):
        value.step_back(price, hours)
    assert value.at(25 * filled) == pytest.approx(
        ArbitragePlan(battery, 25 * filled, 3, np.array(prices), {}, hours).income, abs=1e-4
    )


def test_a_plan_does_not_burn_energy_at_a_negative_price():
    assert ArbitragePlan(
        Battery(10, 25, 0.9, 0.8, 1.0), 25, 0, np.array([-100.0]), {}
    ).income == pytest.approx(0)


def test_a_hybrid_stores_what_its_connection_cannot_carry(simulate, tmp_path):
    class SellAll(Strategy):
        def real_time(self, view):
            return [Bid.sell(999)]

    sun = series_file(tmp_path / "sun.csv", [0] * 10 + [100] * 4 + [0] * 10)
    hybrid = KEYS | {
        "kind": "hybrid",
        "initial_mwh": 0,
        "series": sun,
        "connection_mw": 60,
        "strategy": SellAll,
    }
    market = {
        "design": "tape",
        "real_time": series_file(tmp_path / "p.csv", [20] * 24),
        "real_time_minutes": 60,
    }
    run = simulate(market=market, agents={"h": hybrid})
    assert series(run, "dispatch", "mw", "agent = 'h' AND market = 'meter'")[9:17] == pytest.approx(
        [0, 60, 60, 60, 60, 10, 10, 0]
    )

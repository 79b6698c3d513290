"""Who pays for a common cost: here the $2,400 of a unit's no-load, which its price does not cover."""

import pytest

from gridbid.agents import Asset, Strategy
from gridbid.market import Bid
from tests.support import case, site, unit


class Buying(Strategy):
    def __init__(self, day_ahead_mw, real_time_mw):
        self.day_ahead_mw = day_ahead_mw
        self.real_time_mw = real_time_mw

    def day_ahead(self, view):
        return [Bid.buy(self.day_ahead_mw, hour=hour) for hour in range(24)]

    def real_time(self, view):
        return [Bid.buy(self.real_time_mw)]


class Smelter(Asset):
    kind = "smelter"

    def capacity_mw(self):
        return -50, 0

    def range_mw(self, step, hours):
        return -50, 0

    def deliver(self, mw, step, hours):
        pass


@pytest.fixture
def charges(simulate):
    def of(agent, **keys):
        grid = {"case": case([unit("only", 1, 20, 300, no_load=100)], [site("town", "load", 1, 100)])}
        result = simulate(days=1, grid=grid, market={"real_time_minutes": 60, **keys}, agents={"x": agent})
        assert result.audit().passed
        sql = "SELECT account, -sum(amount) FROM ledger WHERE item = 'make_whole_charge' GROUP BY ALL"
        return pytest.approx(dict(result.database.rows(sql)))

    return of


def test_a_plug_in_consumer_pays_by_its_meter(charges):
    assert charges({"kind": Smelter, "bus": 1, "strategy": Buying(50, 50)}) == {"town": 1600, "x": 800}


def test_a_consumer_that_buys_only_in_real_time_pays_for_its_deviation_too(charges):
    assert charges({"kind": Smelter, "bus": 1, "strategy": Buying(0, 50)}) == {"town": 1200, "x": 1200}


def test_a_virtual_trader_pays_for_its_deviation(charges):
    assert charges({"kind": "trader", "bus": 1, "strategy": Buying(20, 0)}) == {"town": 2000, "x": 400}


def test_storage_pays_for_what_it_keeps(charges):
    battery = {"kind": "storage", "bus": 1, "energy_mwh": 2000, "strategy": Buying(0, 20)}
    assert charges(battery) == {"town": 2000, "x": 400}


class Cycling(Strategy):
    def real_time(self, view):
        return [Bid.buy(20)] if view.time.hour < 12 else [Bid.sell(20)]


def test_storage_pays_nothing_for_what_it_resells(charges):
    assert charges({"kind": "storage", "bus": 1, "energy_mwh": 2000, "strategy": Cycling}) == {"town": 2400}


def test_by_load_the_loads_pay_it_all(charges):
    smelter = {"kind": Smelter, "bus": 1, "strategy": Buying(50, 50)}
    assert charges(smelter, cost_allocation="load") == {"town": 2400}

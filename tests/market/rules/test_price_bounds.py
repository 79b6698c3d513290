"""No bid, and no rule, takes a price beyond the market's penalties."""

import numpy as np
import pytest

from gridbid.agents import Strategy
from gridbid.grid.case import ReserveNeed
from gridbid.market import Bid, Rule
from support import case, column, figure, site, unit

HOURLY = {"real_time_minutes": 60}
UNCAPPED = HOURLY | {"rules": {"offer_cap": {"enabled": False}}}


def bidding(*bids):
    class Bidder(Strategy):
        def day_ahead(self, view):
            return [bid._replace(hour=hour) for hour in range(24) for bid in bids]

        def real_time(self, view):
            return list(bids)

    return {"strategy": Bidder}


def distinct(run, what, rows):
    return column(run, f"SELECT DISTINCT round({what}, 6) FROM {rows} ORDER BY 1")


def town(load_mw, **fields):
    return {"case": case([unit("g", 1, 10, 100)], [site("town", "load", 1, load_mw)], **fields)}


@pytest.mark.parametrize(
    ("offer_price", "lmp", "sold_mw"),
    [(-1e15, -1000, 80), (4999, 4999, 80), (5001, 5000, 0), (1e15, 5000, 0)],
)
def test_an_offer_beyond_the_penalties_is_moved_or_withdrawn(simulate, offer_price, lmp, sold_mw):
    run = simulate(grid=town(80), market=UNCAPPED, agents={"g": bidding(Bid.sell(1e9, offer_price))})
    assert distinct(run, "lmp", "prices") == [lmp]
    assert distinct(run, "mw", "dispatch WHERE agent = 'g'") == [sold_mw]
    assert run.audit().passed


def test_a_bid_to_buy_never_clears_above_its_own_price(simulate):
    grid = case(
        [unit("g", 1, 10, 120, min_mw=100, must_run=True, initial_hours=1)], [site("t", "load", 1, 70)]
    )
    agents = {"b": {"kind": "storage", "bus": 1, "initial_mwh": 0} | bidding(Bid.buy(20, -1e15))}
    run = simulate(grid={"case": grid}, market=HOURLY, agents=agents)
    assert distinct(run, "lmp", "prices") == [-1000]
    assert distinct(run, "mw", "dispatch WHERE agent = 'b'") == [0]
    assert distinct(run, "mw", "screened_bids WHERE rule = 'price_bounds'") == [0]
    assert run.audit().passed


def test_the_bounds_apply_after_a_users_rule(simulate):
    class Inflate(Rule):
        def screen(self, offers):
            return offers.with_prices(np.where(offers.is_sale, -1e12, 1e12))

    run = simulate(grid=town(80), market=HOURLY | {"rules": {"z": {"rule": Inflate}}})
    assert distinct(run, "lmp", "prices") == [-1000]
    assert distinct(run, "price", "screened_bids WHERE rule = 'price_bounds'") == [-1000, 5000]
    assert run.audit().passed


@pytest.mark.parametrize("offer_price", [4000, 1e15])
def test_reserve_that_is_wholly_short_has_its_highest_scarcity_price(simulate, offer_price):
    agents = {"g": bidding(Bid.sell(100, 10), Bid.sell(20, offer_price, product="spinning"))}
    grid = town(50, reserves=(ReserveNeed("spinning", fixed_mw=20),))
    run = simulate(grid=grid, market=HOURLY, agents=agents)
    assert distinct(run, "price", "reserve_prices") == [850]
    assert run.audit().passed


@pytest.mark.parametrize(("enabled", "lmp", "excess"), [(True, -1000, [-480]), (False, -1480, [])])
def test_a_price_that_congestion_drives_too_far_is_bounded(simulate, enabled, lmp, excess):
    # With line 2-3 full, a MW more at bus 2 takes 2 MW more from bus 1 and 1 less from bus 3: 20 - 1,500.
    units = [unit("a", 1, 10, 500), unit("c", 3, 1500, 500)]
    grid = case(units, [site("town", "load", 3, 150)], [(1, 2, 999), (1, 3, 999), (2, 3, 30)])
    market = HOURLY | {"overload_steps": [], "rules": {"price_bounds": {"enabled": enabled}}}
    run = simulate(grid={"case": grid}, market=market)
    assert distinct(run, "lmp", "prices") == [lmp, 10, 1500]
    assert distinct(run, "excess", "bounded_prices") == excess
    assert distinct(run, "mw", "dispatch WHERE agent = 'a'") == [90]
    rent = figure(run, "SELECT sum(amount) FROM ledger WHERE item = 'congestion_rent_da'")
    assert rent == pytest.approx(24 * 90 * 1490)
    assert run.audit().passed

    explanation = run.explain(bus=2)
    kinds = {cause.kind for cause in explanation.causes}
    assert "unexplained" not in kinds
    assert ("bound" in kinds) == ("+480.00  the bounds on prices" in str(explanation)) == enabled

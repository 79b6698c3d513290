"""Why an agent did what it did, where that can be worked by hand."""

import pytest

from gridbid.agents import Strategy
from gridbid.grid import InputError
from gridbid.grid.case import ReserveNeed
from gridbid.market import Bid
from support import START, case, series_file, site, unit

HOURLY = {"real_time_minutes": 60}
BATTERY = {"kind": "storage", "bus": 1, "power_mw": 50, "energy_mwh": 80, "initial_mwh": 0}
BATTERY |= {"charge_efficiency": 1, "discharge_efficiency": 1}


def why(trade):
    return [cause.kind for cause in trade.why]


def paid(explanation):
    return {x.item: (x.period, round(x.amount, 6), round(x.day_amount, 6)) for x in explanation.payments}


def test_why_a_battery_did_nothing_or_less_than_it_bid(simulate, tmp_path):
    prices = series_file(tmp_path / "p.csv", [25, 90, 10, 10] + [25] * 20)
    band = {"strategy": "band", "params": {"low": 15, "high": 40}}
    run = simulate(market={"design": "tape", "real_time": prices, **HOURLY}, agents={"b": BATTERY | band})
    idle, empty, _, filling = (run.explain(f"{START} {hour}:30", agent="b") for hour in range(4))
    assert "over its bid at $15.00 and under its bid at $40.00, so it asked for 0 MW" in str(idle)
    assert (idle.day_ahead, idle.last_price, why(idle.real_time)) == (None, None, ["price"])

    assert (empty.states, empty.last_price, empty.meter_mw) == ({"energy_mwh": 0}, 25, 0)
    assert why(empty.real_time) == ["price", "limit"]

    assert filling.real_time.bids == (("energy", "buy", 50, 15), ("energy", "sell", 50, 40))
    assert "could only do -30 MW to 50 MW" in filling.real_time.cuts[0]
    assert paid(filling) == {"energy_rt": ("interval", -300, -800)}
    assert (filling.day_sold_mwh, filling.day_bought_mwh, *filling.day_prices) == pytest.approx(
        (0, 80, 10, 90)
    )


def test_a_bid_stands_for_its_slot_and_no_longer(simulate, tmp_path):
    class Once(Strategy):
        slot_minutes = 60

        def real_time(self, view):
            return [Bid.buy(8)] if view.time.hour == 2 else []

    market = {
        "design": "tape",
        "real_time": series_file(tmp_path / "p.csv", [20] * 24),
        "real_time_minutes": 15,
    }
    run = simulate(market=market, agents={"b": BATTERY | {"strategy": Once}})
    assert run.explain(f"{START} 02:50", agent="b").real_time.bids == (("energy", "buy", 8, None),)
    assert why(run.explain(f"{START} 03:00", agent="b").real_time) == ["no_bid"]


def test_a_day_ahead_cut_is_told_for_its_own_hour_and_day(simulate):
    class Eager(Strategy):
        def day_ahead(self, view):
            return [Bid.buy(20, hour=1), Bid.sell(50, hour=5)] if view.day > START else []

    grid = case([unit("u", 1, 10, 500)], [site("town", "load", 1, 100, days=2)])
    run = simulate(days=2, grid={"case": grid}, market=HOURLY, agents={"b": BATTERY | {"strategy": Eager}})
    found = run.explain("2021-03-02 05:00", agent="b")
    assert "could not deliver" in found.day_ahead.cuts[0] and found.day_ahead.mw == pytest.approx(20)
    assert (why(found.real_time), found.meter_mw) == (["award"], pytest.approx(20))
    assert paid(found) == {"energy_da": ("hour", 200, 0)}
    for time in ("2021-03-02 01:00", "2021-03-01 05:00"):
        found = run.explain(time, agent="b", market="da")
        assert (found.day_ahead.cuts, found.real_time) == ((), None)


def test_a_unit_that_is_off_or_at_its_minimum_says_so(simulate):
    units = [unit("base", 1, 10, 100), unit("peaker", 1, 50, 40, min_mw=20, no_load=100)]
    units.append(unit("costly-to-start", 1, 5, 40, min_mw=20, start_costs=((0, 1e6),)))
    agents = {"pair": BATTERY | {"count": 2, "strategy": Strategy}}
    run = simulate(grid={"case": case(units, [site("town", "load", 1, 110)])}, market=HOURLY, agents=agents)
    peaker, idle, base = (
        run.explain(f"{START} 12:00", agent=x) for x in ("peaker", "costly-to-start", "base")
    )
    assert [why(x.real_time) for x in (peaker, idle, base)] == [
        ["price", "minimum"],
        ["price", "off"],
        ["marginal"],
    ]
    # It runs at 20 MW for 1,100 an hour and earns 200.
    assert paid(peaker)["make_whole"] == ("day", 24 * 900, 24 * 900)
    assert paid(peaker)["cost"] == ("interval", -1100, -24 * 1100)
    assert run.explain(f"{START} 12:00", agent="town").forecasts_mw == {"demand": 110}
    with pytest.raises(InputError, match="Name one of pair-1 and pair-2"):
        run.explain(START, agent="pair")


def test_called_reserve_is_told_from_a_bid(simulate):
    class Standby(Strategy):
        def day_ahead(self, view):
            return [Bid.sell(30, hour=hour, product="spinning") for hour in range(24)]

    units = [unit(*terms, reserve_products=()) for terms in (("big", 1, 10, 80), ("dear", 1, 70, 100))]
    grid = case(units, [site("town", "load", 1, 60)], reserves=(ReserveNeed("spinning", fixed_mw=30),))
    outage = {"unit": "big", "start": f"{START} 23:00:00", "hours": 5}
    agents = {"b": BATTERY | {"initial_mwh": 80, "strategy": Standby}}
    run = simulate(grid={"case": grid, "outages": [outage]}, market=HOURLY, agents=agents)
    found = run.explain(f"{START} 23:00", agent="b")
    assert (found.meter_mw, why(found.real_time)) == (pytest.approx(30), ["award", "called"])

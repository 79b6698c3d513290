"""Prices on grids small enough to work by hand."""

import pytest

from gridbid.agents import Strategy
from gridbid.grid.case import Link, ReserveNeed
from gridbid.market import Bid
from support import case, column, figure, site, unit

HOURLY = {"real_time_minutes": 60}


def lmps(run, market, hour=0):
    return column(
        run, "SELECT lmp FROM prices WHERE market = ? AND hour(time) = ? ORDER BY bus", market, hour
    )


def output(run, agent, market="rt"):
    return column(run, "SELECT mw FROM dispatch WHERE market = ? AND agent = ? ORDER BY time", market, agent)


@pytest.mark.parametrize("market", ["da", "rt"])
@pytest.mark.parametrize("line", [(1, 2, 60), (2, 1, 60)])
def test_a_full_line_parts_two_prices_whichever_way_it_is_drawn(simulate, market, line):
    grid = case([unit("cheap", 1, 10, 200), unit("dear", 2, 50, 200)], [site("town", "load", 2, 100)], [line])
    run = simulate(grid={"case": grid}, market=HOURLY)
    assert lmps(run, market) == pytest.approx([10, 50])
    parts = run.query("SELECT DISTINCT energy, congestion FROM prices WHERE bus = 2")
    assert parts.to_numpy().tolist() == [pytest.approx([10, 40])]
    flow = run.query("SELECT mw, shadow_price FROM flows WHERE market = ?", [market]).iloc[0]
    assert tuple(flow) == pytest.approx((60 if line[0] == 1 else -60, 40))
    assert figure(run, "SELECT sum(amount) FROM ledger WHERE item = 'congestion_rent_da'") == pytest.approx(
        24 * 60 * 40
    )


def test_a_loop_makes_a_price_negative(simulate):
    # Line 1-2 carries a third of what bus 1 sends to bus 3, less a third of what bus 2 sends. One more MW
    # at bus 3 takes half from each: 55. With line 2-3 full instead, one more at bus 2 is worth 2 × 10 - 100.
    units = [unit("a", 1, 10, 500), unit("c", 3, 100, 500)]
    lines = [(1, 2, 999), (1, 3, 999), (2, 3, 30)]
    run = simulate(grid={"case": case(units, [site("town", "load", 3, 150)], lines)}, market=HOURLY)
    assert lmps(run, "da") == lmps(run, "rt") == pytest.approx([10, -80, 100])
    assert output(run, "a")[0] == pytest.approx(90)


def test_pjm_five_bus_case_gives_its_published_prices(simulate):
    # Li and Bo, "Small test systems for power system economic studies", 2010, as in MATPOWER's case5.
    offers = [("alta", 1, 14, 40), ("park", 1, 15, 170), ("solitude", 3, 30, 520), ("sundance", 4, 40, 200)]
    units = [unit(*offer) for offer in [*offers, ("brighton", 5, 10, 600)]]
    loads = [site(f"load-{bus}", "load", bus, mw) for bus, mw in ((2, 300), (3, 300), (4, 400))]
    lines = [(1, 2, 400, 0.0281), (1, 4, 9e3, 0.0304), (1, 5, 9e3, 0.0064), (2, 3, 9e3, 0.0108)]
    lines += [(3, 4, 9e3, 0.0297), (4, 5, 240, 0.0297)]
    run = simulate(grid={"case": case(units, loads, lines)}, market=HOURLY)
    for market in ("da", "rt"):
        assert lmps(run, market) == pytest.approx([16.98, 26.38, 30.00, 39.94, 10.00], abs=0.005)
    assert figure(run, "SELECT sum(amount) FROM costs") / 24 == pytest.approx(17479.90, abs=0.005)


def test_without_the_network_there_is_one_price(simulate):
    grid = case(
        [unit("cheap", 1, 10, 200), unit("dear", 2, 50, 200)], [site("town", "load", 2, 100)], [(1, 2, 60)]
    )
    assert lmps(simulate(grid={"case": grid}, market={**HOURLY, "network": False}), "rt") == pytest.approx(
        [10, 10]
    )


def test_reserve_is_priced_at_the_energy_that_it_displaces(simulate):
    # Only the cheap unit can hold the 20 MW, and each MW held moves a MW from 10 to 30 $/MWh.
    units = [unit("cheap", 1, 10, 100), unit("dear", 1, 30, 100, reserve_products=())]
    grid = case(units, [site("town", "load", 1, 120)], reserves=(ReserveNeed("spinning", fixed_mw=20),))
    run = simulate(grid={"case": grid}, market=HOURLY)
    assert column(run, "SELECT DISTINCT round(price, 6) FROM reserve_prices") == [20]
    assert output(run, "cheap")[0] == pytest.approx(80)
    paid = dict(run.database.rows("SELECT item, sum(amount) FROM ledger WHERE account <> 'iso' GROUP BY 1"))
    assert paid["spinning_da"] == pytest.approx(24 * 400) == -paid["reserve_charge_da"]


@pytest.mark.parametrize(("load_mw", "price"), [(81, 25), (85, 300), (95, 850)])
def test_missing_reserve_is_priced_in_steps(simulate, load_mw, price):
    needs = (ReserveNeed("spinning", fixed_mw=20),)
    run = simulate(
        grid={"case": case([unit("g", 1, 10, 100)], [site("town", "load", 1, load_mw)], reserves=needs)},
        market=HOURLY,
    )
    assert lmps(run, "rt") == pytest.approx([10 + price])
    assert set(column(run, "SELECT data ->> 'short' FROM events WHERE kind = 'scarcity'")) == {"spinning"}


def test_a_shortage_sheds_evenly_at_the_shortage_price_and_pays_the_loads_back(simulate):
    loads = [site("a", "load", 1, 40, 50), site("b", "load", 2, 40, 100)]
    run = simulate(grid={"case": case([unit("g", 1, 10, 120)], loads, [(1, 2, 999)])}, market=HOURLY)
    assert lmps(run, "rt") == pytest.approx([5000, 5000])
    shed = (
        "SELECT avg(mw) FROM dispatch WHERE agent = 'iso:shed' AND market = 'meter' GROUP BY bus ORDER BY bus"
    )
    assert column(run, shed) == pytest.approx([10, 20])
    # Load a bought 40 MW day-ahead and was served 40, so it pays nothing in real time.
    assert figure(run, "SELECT sum(amount) FROM ledger WHERE account = 'a'") == pytest.approx(-24 * 40 * 10)
    assert len(run.events(kind="scarcity")) == 24


def test_a_surplus_that_cannot_be_turned_down_has_a_negative_price(simulate):
    must_run = unit("g", 1, 10, 120, min_mw=100, must_run=True, initial_hours=1)
    run = simulate(grid={"case": case([must_run], [site("town", "load", 1, 70)])}, market=HOURLY)
    assert lmps(run, "rt") == pytest.approx([-1000])
    assert output(run, "iso:surplus")[0] == pytest.approx(-30)


def test_tied_farms_are_curtailed_in_proportion(simulate):
    sites = [site("big", "wind", 1, 90), site("small", "wind", 2, 30), site("town", "load", 2, 60)]
    run = simulate(grid={"case": case([], sites, [(1, 2, 999)])}, market=HOURLY)
    for market in ("da", "rt"):
        assert [output(run, farm, market)[0] for farm in ("big", "small")] == pytest.approx([45, 15])


def test_a_lossy_dc_line_joins_two_islands(simulate):
    link = Link("tie", 1, 2, 0, 500, loss_share=0.2)
    grid = case(
        [unit("cheap", 1, 10, 200), unit("dear", 2, 50, 200)], [site("town", "load", 2, 80)], links=(link,)
    )
    run = simulate(grid={"case": grid}, market=HOURLY)
    assert lmps(run, "rt") == pytest.approx([10, 12.5])
    assert output(run, "cheap")[0] == pytest.approx(100)


def test_a_markup_is_capped(simulate):
    grid = case([unit("g", 1, 100, 200)], [site("town", "load", 1, 80)])
    for markup, price in ((0.5, 150), (9, 400)):
        agents = {"g": {"strategy": "markup", "params": {"markup": markup}}}
        run = simulate(grid={"case": grid}, market={**HOURLY, "offer_cap": 400}, agents=agents)
        assert lmps(run, "da") == lmps(run, "rt") == pytest.approx([price])
        assert figure(run, "SELECT sum(amount) FROM costs") == pytest.approx(24 * 80 * 100)


def test_withholding_brings_in_the_dearer_unit(simulate):
    grid = case([unit("g", 1, 10, 100), unit("dear", 1, 60, 100)], [site("town", "load", 1, 80)])
    agents = {"g": {"strategy": "markup", "params": {"markup": 0, "withheld_share": 0.3}}}
    run = simulate(grid={"case": grid}, market=HOURLY, agents=agents)
    assert lmps(run, "rt") == pytest.approx([60])
    assert output(run, "g")[0] == pytest.approx(70)


def test_a_responsive_load_sets_the_price_as_it_backs_off(simulate):
    grid = case([unit("g", 1, 10, 90), unit("dear", 1, 500, 100)], [site("town", "load", 1, 100)])
    agents = {"town": {"flexible_share": 0.25, "strategy": "price_responsive", "params": {"price": 70}}}
    run = simulate(grid={"case": grid}, market=HOURLY, agents=agents)
    assert lmps(run, "da") == lmps(run, "rt") == pytest.approx([70])
    assert output(run, "town", "meter")[0] == pytest.approx(-90)


def test_a_virtual_sale_is_bought_back_in_real_time(simulate):
    class SellShort(Strategy):
        def day_ahead(self, view):
            return [Bid.sell(20, price=30, hour=0)]

    grid = case([unit("g", 1, 10, 90), unit("dear", 1, 50, 100)], [site("town", "load", 1, 120, 80)])
    agents = {"short": {"kind": "trader", "bus": 1, "strategy": SellShort}}
    run = simulate(grid={"case": grid}, market=HOURLY, agents=agents)
    assert set(output(run, "short", "meter")) == {0}
    assert figure(run, "SELECT sum(amount) FROM ledger WHERE account = 'short'") == pytest.approx(
        20 * (50 - 10)
    )


def test_a_carbon_price_reorders_the_units(simulate):
    coal = {"kind": "generator", "bus": 1, "cost_per_mwh": 20, "co2_tonnes_per_mwh": 1.0}
    agents = {"coal": coal, "gas": coal | {"cost_per_mwh": 35, "co2_tonnes_per_mwh": 0.4}}
    grid = {"case": case([], [site("town", "load", 1, 50)])}
    for carbon_price, price, tonnes in ((0, 20, 1200), (50, 55, 480)):
        run = simulate(grid=grid, market={**HOURLY, "carbon_price": carbon_price}, agents=agents)
        assert lmps(run, "rt") == pytest.approx([price])
        assert run.summary().co2_tonnes == pytest.approx(tonnes)


def test_a_reaction_is_regulated_and_then_moves_the_next_price(simulate):
    class Charge(Strategy):
        def react(self, view):
            return -30.0

    units = [unit("g", 1, 10, 120), unit("dear", 1, 50, 100, reserve_products=())]
    grid = case(units, [site("town", "load", 1, 90)], reserves=(ReserveNeed("regulation", fixed_mw=20),))
    agents = {"b": {"kind": "storage", "bus": 1, "energy_mwh": 2000, "initial_mwh": 0, "strategy": Charge}}
    run = simulate(grid={"case": grid}, market=HOURLY | {"deviation_weight": 1}, agents=agents)
    assert [lmps(run, "rt", hour) for hour in (0, 1)] == [pytest.approx([10]), pytest.approx([50])]
    assert output(run, "g", "meter")[:2] == pytest.approx([110, 100])
    assert output(run, "iso:imbalance", "meter") == pytest.approx([10])
    reaction = run.events(agent="b", kind="reacted").iloc[0]
    assert figure(run, "SELECT kind FROM events WHERE seq = ?", int(reaction.cause)) == "prices_broadcast"

"""The carbon price is a transfer: it changes no profit, and it is no cost to society."""

import pandas as pd
import pytest

from gridbid.experiments import Scenario, fork, open_run, run
from gridbid.experiments.scenario.earlier_defaults import with_earlier_defaults
from gridbid.grid import CostCurve
from support import START, case, figure, site, unit

MARKET = {"real_time_minutes": 60, "carbon_price": 20}
OFF = {"carbon": {"enabled": False}}
CARBON_ACCOUNT = "SELECT coalesce(sum(amount), 0) FROM ledger WHERE account = 'iso:carbon'"
COSTS = "SELECT sum(amount) FROM costs"


def grid(days=1):
    """A clean unit at $10, and a peaker that emits 2 t an hour and 0.5 t a MWh."""
    co2 = CostCurve.polynomial((2, 0.5), 20, 40, steps=1)
    units = [unit("base", 1, 10, 100), unit("peaker", 1, 50, 40, min_mw=20, no_load=100, co2=co2)]
    return {"case": case(units, [site("town", "load", 1, 110, days=days)])}


def profit(finished, name):
    paid = figure(finished, "SELECT sum(amount) FROM ledger WHERE account = ?", name)
    return paid - figure(finished, "SELECT sum(amount) FROM costs WHERE agent = ?", name)


@pytest.mark.parametrize("make_whole", [{}, {"make_whole_as_bid": {"enabled": True}}])
@pytest.mark.parametrize("carbon", [{}, OFF])
def test_make_whole_covers_it_once_and_production_cost_leaves_it_out(simulate, make_whole, carbon):
    finished = simulate(grid=grid(), market=MARKET | {"rules": make_whole | carbon})
    # Each hour the peaker makes 20 MWh for $200. It burns $1,100 of fuel and emits 12 t, or $240.
    summary = finished.summary()
    assert summary.make_whole == pytest.approx(24 * (1100 + 240 - 200))
    assert profit(finished, "peaker") == pytest.approx(0, abs=1e-6)
    assert summary.system_cost == summary.welfare.total_cost == pytest.approx(24 * (900 + 1100))
    assert summary.carbon_charge == pytest.approx(24 * 240)

    in_ledger = 0 if carbon else 24 * 240
    assert figure(finished, CARBON_ACCOUNT) == pytest.approx(in_ledger)
    assert figure(finished, COSTS) == pytest.approx(24 * (900 + 1100 + 240) - in_ledger)
    assert figure(finished, "SELECT max(price) FROM bids WHERE agent = 'peaker'") == pytest.approx(60)
    assert finished.audit().passed, finished.audit()


def test_a_tariff_s_units_pay_it_unless_the_run_is_of_format_1(tmp_path):
    scenario = Scenario(grid=grid(), market=MARKET | {"design": "tariff"})
    released = with_earlier_defaults(scenario, lambda key, value: True)
    # With no commitment the peaker makes 10 MWh an hour, and emits 5 t.
    for name, each, in_ledger in (("new", scenario, 24 * 100), ("released", released, 0)):
        finished = run(each, tmp_path / name)
        assert figure(finished, CARBON_ACCOUNT) == pytest.approx(in_ledger)
        assert finished.summary().system_cost == pytest.approx(24 * (1000 + 500))
        assert finished.audit().passed, finished.audit()


def test_each_day_of_a_fork_has_its_own_price_and_rule(tmp_path):
    scenario = Scenario(days=2, grid=grid(days=2), market=MARKET | {"rules": OFF})
    changes = {"market.carbon_price": 30, "market.rules.carbon.enabled": True}
    forked = fork(run(scenario, tmp_path / "parent"), 2, tmp_path / "fork", changes, scenario=scenario)
    summary = forked.summary()
    assert (summary.system_cost, summary.carbon_charge) == pytest.approx((48 * 2000, 24 * 12 * (20 + 30)))
    paid = ("carbon", "interval", pytest.approx(-360), pytest.approx(-24 * 360))
    assert paid in forked.explain(f"{START:%Y-%m}-02 12:00", agent="peaker").payments
    assert forked.audit().passed, forked.audit()


def test_the_audit_finds_a_charge_that_the_emissions_do_not_bear_out(simulate):
    finished = simulate(grid=grid(), market=MARKET)
    file = finished.path / "tables/emissions/day-0001.parquet"
    pd.read_parquet(file).eval("co2_tonnes = co2_tonnes / 2").to_parquet(file)
    failed = {check.name for check in open_run(finished.path).audit().checks if check.violations}
    assert failed == {"costs", "ledger"}

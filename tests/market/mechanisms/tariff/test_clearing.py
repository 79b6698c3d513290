"""Load is 1,000 MW until noon and 2,000 MW after, and an hour costs 10 L + 0.01 L². So the first day's
prices are 30 and 50, and the fee's rate is 0.01 for each device.
"""

import json

import numpy as np
import pytest
from histories import restore, state_of

from gridbid.agents import Strategy
from gridbid.experiments import Scenario
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError
from support import START, case, column, figure, series_file, site, unit

LOAD_MW = [1000, 2000]
LOSSLESS = {"kind": "storage", "bus": 1, "power_mw": 600, "energy_mwh": 24000}
LOSSLESS |= {"charge_efficiency": 1, "discharge_efficiency": 1}
BY_HALF_DAY = "GROUP BY time_bucket(INTERVAL 12 HOUR, time) ORDER BY min(time)"


def keys(agents, days=1, load_mw=LOAD_MW, units=(), minutes=60, **tariff):
    grid = {"case": case(units, [site("town", "load", 1, load_mw, days=days)])}
    tariff = {"objective": [0, 10, 0.01], **tariff}
    market = {"design": "tariff", "real_time_minutes": minutes, "tariff": tariff}
    return {"days": days, "grid": grid, "market": market, "agents": agents}


def meter_mw(run, agent):
    return column(
        run, f"SELECT avg(mw) FROM dispatch WHERE market = 'meter' AND agent = ? {BY_HALF_DAY}", agent
    )


def prices(run):
    return column(run, f"SELECT avg(lmp) FROM prices {BY_HALF_DAY}")


def paid(run, account):
    totals = "SELECT item, sum(amount) FROM ledger WHERE account = ? GROUP BY 1"
    return {item: amount for item, amount in run.database.rows(totals, [account]) if abs(amount) > 1e-2}


@pytest.mark.parametrize("minutes", [5, 15, 60])
def test_one_device_flattens_demand_and_is_billed_as_by_hand(simulate, minutes):
    run = simulate(**keys({"a": LOSSLESS}, days=2, minutes=minutes))
    assert prices(run) == pytest.approx([30, 50, 40, 40])
    assert meter_mw(run, "a") == pytest.approx([-500, 500, -500, 500])
    assert paid(run, "a") == pytest.approx({"energy_da": 12 * 500 * 20, "damping_fee": -24 * 0.01 * 500**2})
    assert column(run, "SELECT objective FROM tariff") == pytest.approx([15000 + 22500] * 48)


@pytest.mark.parametrize(
    ("tariff", "expected_mw"),
    [
        ({}, [250, 250]),
        ({"weighted": True}, [375, 125]),
        ({"damping": 2}, [125, 125]),
        ({"scale": 7}, [250, 250]),
    ],
)
def test_two_devices_share_the_move(simulate, tariff, expected_mw):
    run = simulate(**keys({"a": LOSSLESS, "b": LOSSLESS | {"energy_mwh": 8000}}, **tariff))
    assert [meter_mw(run, name)[1] for name in "ab"] == pytest.approx(expected_mw)


def test_with_no_fee_a_device_overshoots_and_turns_round(simulate):
    run = simulate(**keys({"a": LOSSLESS}, days=2, damping=0))
    assert meter_mw(run, "a") == pytest.approx([-600, 600, 600, -600])


@pytest.mark.parametrize(("outlook", "second_day"), [("forecast", [50, 30]), ("persistence", [30, 50])])
def test_prices_follow_the_forecast_or_the_day_before(simulate, outlook, second_day):
    run = simulate(**keys({}, days=2, load_mw=[LOAD_MW, LOAD_MW[::-1]], outlook=outlook))
    assert prices(run) == pytest.approx([30, 50, *second_day])


def test_a_forecast_error_scales_each_whole_day(simulate):
    run = simulate(**keys({}, days=3, forecast_error=0.1))
    ratios = np.reshape(column(run, "SELECT expected_mw / demand_mw FROM tariff ORDER BY time"), (3, 24))
    assert np.ptp(ratios, axis=1).max() < 1e-12 < np.abs(np.diff(ratios[:, 0])).min()


def test_the_guarantee_pays_every_device_the_largest_bill(simulate):
    """The band buys 100 MW until noon, for 36,000 and a fee of 12 × 0.02 × 100²."""
    band = LOSSLESS | {"power_mw": 100, "strategy": "band", "params": {"low": 35, "high": 99}}
    run = simulate(**keys({"a": LOSSLESS, "band": band}, guarantee=True))
    assert paid(run, "band") == pytest.approx({"energy_rt": -36000, "damping_fee": -2400, "guarantee": 38400})
    assert paid(run, "a")["guarantee"] == pytest.approx(38400)
    assert "guarantee" not in paid(run, "town")


def test_a_device_with_no_schedule_is_expected_to_repeat_its_last_whole_day(simulate):
    band = LOSSLESS | {"power_mw": 100, "strategy": "band", "params": {"low": 35, "high": 45}}
    run = simulate(**keys({"band": band}, days=3))
    assert prices(run) == pytest.approx([30, 50, 30, 50, 32, 48])
    assert paid(run, "band")["damping_fee"] == pytest.approx(-2 * 24 * 0.01 * 100**2)


def test_a_plant_is_paid_for_its_energy_but_damped_only_on_its_battery(simulate, tmp_path):
    """It foresees 100 MW and gets 80, so prices are 28 and 48."""
    series = {
        key: series_file(tmp_path / f"{key}.csv", [mw] * 24)
        for key, mw in (("series", 80), ("forecast", 100))
    }
    run = simulate(
        **keys({"a": LOSSLESS | series | {"kind": "hybrid", "connection_mw": 900}}, forecast_fee=0.5)
    )
    assert meter_mw(run, "a") == pytest.approx([-420, 580])
    assert paid(run, "a") == pytest.approx(
        {
            "energy_da": 12 * (-400 * 28 + 600 * 48),
            "energy_rt": -12 * 20 * (28 + 48),
            "damping_fee": -24 * 0.01 * 500**2,
            "forecast_fee": -24 * 0.5 * 20**2,
        }
    )


@pytest.mark.parametrize(
    ("objective", "coal_mw", "tonnes"), [("cost", [1000, 1500], 32400), ("emissions", [0, 500], 18000)]
)
def test_units_run_in_the_order_of_the_objective(simulate, objective, coal_mw, tonnes):
    plant = {"kind": "generator", "bus": 1, "power_mw": 1500}
    coal, gas = ({**plant, "cost_per_mwh": x, "co2_tonnes_per_mwh": y} for x, y in ((20, 1.0), (40, 0.4)))
    run = simulate(**keys({"coal": coal, "gas": gas}, objective=objective))
    assert meter_mw(run, "coal") == pytest.approx(coal_mw)
    assert figure(run, "SELECT sum(co2_tonnes) FROM emissions") == pytest.approx(tonnes)
    assert run.summary().system_cost == pytest.approx(12 * (40 * 3000 - 20 * sum(coal_mw)))


def test_what_the_units_cannot_give_is_the_operators_and_is_logged(simulate):
    run = simulate(**keys({}, units=[unit("gas", 1, 30, 1800)]))
    assert meter_mw(run, "iso:supply") == pytest.approx([200])
    assert run.summary().scarce_share == 0.5


class Contrary(Strategy):
    def react(self, view):
        return 20.0 if view.time.minute else -30.0


def mixed(**more):
    agents = {kind: {"kind": kind, "bus": 3} for kind in ("storage", "hybrid", "trader", "vpp")}
    for strategy in ("band", "planner", Contrary):
        agents[str(strategy)] = {"kind": "storage", "bus": 7, "strategy": strategy}
    tariff = {"weighted": True, "guarantee": True, "forecast_fee": 0.01, "forecast_error": 0.1}
    return {
        "agents": agents,
        "market": {"design": "tariff", "real_time_minutes": 15, "tariff": tariff},
        **more,
    }


def test_every_bill_follows_from_the_tables_and_all_balances(simulate):
    run = simulate(**mixed(days=2))
    assert figure(run, "SELECT strategy FROM agents WHERE agent = 'storage'") == "best_response"
    for sums in (
        "sum(mw) AS x FROM dispatch GROUP BY time, market",
        "sum(amount) AS x FROM ledger GROUP BY time",
    ):
        assert figure(run, f"SELECT max(abs(x)) FROM (SELECT {sums})") < 1e-6
    due = """
        SELECT agent, sum(amount) FROM (
            SELECT agent, -greatest(rate * (mw - reference_mw) ^ degree, 0) AS amount FROM fees UNION ALL
            SELECT agent, mw * lmp / 4 FROM dispatch d JOIN prices p USING (time, bus)
            WHERE d.market = 'meter' AND p.market = 'rt') GROUP BY 1"""
    items = "item IN ('energy_da', 'energy_rt', 'damping_fee', 'forecast_fee')"
    booked = dict(run.database.rows(f"SELECT account, sum(amount) FROM ledger WHERE {items} GROUP BY 1"))
    for agent, amount in run.database.rows(due):
        assert booked.get(agent, 0.0) == pytest.approx(amount, abs=1e-5)
    objective = np.polynomial.Polynomial(json.loads(run.events(kind="tariff_announced").data[0])["objective"])
    expected_mw = np.array(column(run, "SELECT expected_mw FROM tariff ORDER BY time"))
    announced = column(run, "SELECT lmp FROM prices WHERE market = 'da' AND bus = 3 ORDER BY time")
    assert announced == pytest.approx(objective.deriv()(expected_mw))


def test_a_run_restored_at_midnight_goes_on_identically():
    whole, restored = (Simulation(Scenario(**mixed(days=3))) for _ in range(2))
    list(whole.run_day())
    restore(restored, state_of(whole))
    for _ in range(2):
        list(whole.run_day()), list(restored.run_day())
        np.testing.assert_array_equal(
            restored.iso.system.positions.meters.mw, whole.iso.system.positions.meters.mw
        )
        np.testing.assert_equal(restored.iso.ledger.totals, whole.iso.ledger.totals)


class Meddler(Strategy):
    def day_ahead(self, view):
        view.record("rate", view.fee().rates[0, 0])
        view.record("price", view.day_ahead_prices()[0])
        view.fee().rates[:] = 0

    def real_time(self, view):
        assert view.fee(START).rates[0, 0] == 0.01


def test_a_strategy_sees_its_terms_before_the_gate_and_cannot_change_them(simulate):
    run = simulate(**keys({"a": LOSSLESS | {"strategy": Meddler}}))
    assert column(run, "SELECT value FROM states WHERE name IN ('rate', 'price') ORDER BY name") == [30, 0.01]


def test_a_wish_to_charge_and_discharge_at_once_is_logged(simulate):
    run = simulate(**keys({"a": {"kind": "storage", "bus": 1}}, objective=[0, -100, 0.01]))
    assert len(run.events(kind="directions_fixed")) == 1
    assert run.events(kind="bid_cut").empty


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"market.tariff.objective": "emissions"}, "no unit has an emission rate"),
        ({"grid.retire": ["*"], "agents.a": LOSSLESS}, "no unit has a running cost"),
        ({"market.tariff.objective": "emission"}, "emissions"),
        ({"market.tariff.objective": [5]}, "from the constant upward"),
        ({"market.tariff.objective": [1, True]}, "from the constant upward"),
        ({"market.tariff.objective": [0.003, 10, 1e5]}, "over the limit"),
        ({"market.tariff.damping": -1}, "market.tariff.damping"),
        ({"market.imbalance": "dual"}, "one price"),
        ({"market.design": "nodal", "market.tariff.weighted": True}, 'set design = "tariff"'),
        ({"market.design": "nodal", "agents.a": LOSSLESS | {"strategy": "best_response"}}, "needs 'tariff'"),
        ({"market.design": "tape", "agents.a": LOSSLESS | {"strategy": "best_response"}}, "needs 'tariff'"),
        ({"agents.a": LOSSLESS | {"strategy": "iso"}}, "needs 'iso_scheduling'"),
    ],
)
def test_mistakes_are_refused_before_the_run(changes, message):
    with pytest.raises(InputError, match=message):
        Simulation(Scenario(market={"design": "tariff"}).changed(changes))


def test_keys_with_no_effect_are_warned_of():
    markup = {"kind": "generator", "bus": 1, "strategy": "markup"}
    scenario = Scenario(grid={"forced_outages": True}, market={"design": "tariff"}, agents={"g": markup})
    warned = [warning.split()[0] for warning in Simulation(scenario).world.warnings]
    assert warned == ["grid.forced_outages", "agents.g.strategy"]

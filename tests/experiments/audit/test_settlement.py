"""The audit of make-whole, deviations, cost allocation and revenue neutrality."""

import shutil
from copy import deepcopy
from datetime import datetime

import pandas as pd
import pytest

from gridbid.agents import Strategy
from gridbid.experiments import Scenario, fork, run
from gridbid.experiments.audit import audit
from gridbid.grid.case import ReserveNeed
from gridbid.market import Rule
from support import case, column, figure, site, unit

RELEASED = {
    "cost_allocation": "load",
    "deviation_weight": 1,
    "rules": {
        "make_whole_as_bid": {"enabled": True},
        "deviation_charge": {"enabled": False},
        "revenue_neutrality": {"enabled": False},
    },
}


class Scripted(Strategy):
    """Bids nothing, and puts out the MW given for each hour."""

    def __init__(self, mw):
        self.mw = mw

    def day_ahead(self, view):
        return []

    def real_time(self, view):
        return []

    def react(self, view):
        return self.mw.get(str(view.time.hour))


class LateLevy(Rule):
    def settle(self, day):
        yield day.charge("imbalance", mwh=1.0, price=2.0)


def scenario(days=1, outages=(), **market):
    """A price step near the demand, a peak that is forecast, one that is not, and a battery that strays."""
    units = [
        unit("base", 1, 10, 100),
        unit("mid", 1, 20, 30),
        unit("coal", 1, 40, 60, min_mw=20, no_load=1000),
        unit("peaker", 1, 80, 60, min_mw=10, no_load=800, fast_start=True),
    ]
    forecast_mw = [90] * 12 + [150] * 3 + [90] * 9
    actual_mw = [92] * 12 + [150] * 3 + [90] * 5 + [150] + [90] * 3
    sites = [site("city", "load", 1, forecast_mw, actual_mw, days=3), site("village", "load", 1, 5, days=3)]
    script = {"2": -15, "3": -15, "6": 30, "8": -20, "19": -24, "23": 30}
    battery = {"kind": "storage", "bus": 1, "power_mw": 30, "energy_mwh": 600}
    return Scenario(
        days=days,
        grid={
            "case": case(units, sites, reserves=(ReserveNeed("spinning", fixed_mw=10),)),
            "outages": outages,
        },
        market={"real_time_minutes": 60, "real_time_lookahead": 0, "deviation_weight": 0.5} | market,
        agents={
            "battery": battery | {"strategy": Scripted, "params": {"mw": script}},
            "coal": {"strategy": "markup"},
            "peaker": {"strategy": "markup"},
        },
    )


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    return run(scenario(), tmp_path_factory.mktemp("settled"))


def assert_passes(run):
    verdict = run.audit()
    assert verdict.passed, str(verdict)


def failed(run):
    return {check.name for check in run.audit().checks if check.violations}


def sentences(verdict):
    return " ".join(violation.sentence for violation in verdict.violations)


def test_an_honest_run_passes(settled):
    assert_passes(settled)
    assert {"deviations", "deviation prices", "neutrality"} <= {
        check.name for check in settled.audit().checks
    }


@pytest.mark.parametrize(
    "item",
    [
        "make_whole",
        "make_whole_rt",
        "make_whole_charge",
        "make_whole_charge_rt",
        "deviation_charge",
        "price_swing_charge",
        "price_swing_credit",
        "imbalance_charge",
        "neutrality_charge",
    ],
)
def test_an_item_that_goes_to_another_agent_fails(settled, editing, item):
    with editing(settled, "ledger") as (frame, save):
        rows = frame[(frame.item == item) & ~frame.account.str.startswith("iso")]
        frame.loc[rows.amount.abs().idxmax(), "account"] = "mid"
        save(frame)
        verdict = settled.audit()
    assert {violation.check for violation in verdict.violations} == {"ledger"}
    assert f"Its {item} is" in sentences(verdict)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("make_whole_margin", 0.05, "Its make_whole is"),
        ("cost_allocation", "load", "Its make_whole_charge is"),
        ("deviation_tolerance_mw", 100, "Its imbalance_charge is"),
        ("deviation_weight", 0.4, "The forecast of its deviation is"),
    ],
)
def test_a_run_that_was_settled_under_other_keys_fails(settled, key, value, words):
    manifest = deepcopy(settled.manifest)
    manifest["scenario"]["market"][key] = value
    assert words in sentences(audit(settled.path, manifest))


@pytest.mark.parametrize(
    ("table", "hour", "column", "words"),
    [
        ("deviations", 3, "forecast_mw", "The forecast of its deviation is"),
        ("deviations", 3, "expected_mw", "By its bids and limits, its expected deviation is"),
        ("deviations", 3, "mw", "By the log, its deviation is"),
        ("deviation_prices", 2, "impact", "Its deviation_charge is"),
        ("deviation_prices", 4, "swing", "Its price_swing_c"),
        ("deviation_prices", 2, "swing", "The swing of energy is 1, but should be 0."),
        ("deviation_prices", 4, "impact", "The impact is 1, but should be 0."),
    ],
)
def test_one_changed_value_fails(settled, editing, table, hour, column, words):
    with editing(settled, table) as (frame, save):
        frame.loc[frame.index[frame.time.dt.hour == hour][0], column] += 1
        save(frame)
        assert words in sentences(settled.audit())


@pytest.mark.parametrize("column", ["swing", "impact"])
def test_a_price_that_moves_with_the_error_fails(settled, editing, column):
    with editing(settled, "deviation_prices") as (frame, save):
        frame[column] *= -1
        save(frame)
        assert f"In the direction of the errors, their mean {column} is" in sentences(settled.audit())


@pytest.mark.parametrize(
    ("table", "rows", "check"),
    [
        ("deviations", "time.dt.hour == 9", "deviations"),
        ("deviations", "agent == 'battery'", "deviations"),
        ("deviation_prices", "time.dt.hour == 2", "ledger"),
        ("events", "kind == 'reacted' and time.dt.hour == 8", "deviations"),
        ("ledger", "item == 'neutrality_charge'", "neutrality"),
    ],
)
def test_removed_rows_fail(settled, editing, table, rows, check):
    with editing(settled, table) as (frame, save):
        save(frame.drop(frame.query(rows).index))
        assert check in failed(settled)


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("deviations", "agent", "nobody"),
        ("deviation_prices", "product", "hydrogen"),
        ("deviation_prices", "bus", 9),
    ],
)
def test_a_stray_row_fails(settled, editing, table, column, value):
    with editing(settled, table) as (frame, save):
        save(pd.concat([frame, frame.head(1).assign(**{column: value})]))
        assert failed(settled) == {"rows"}


def test_a_market_without_reserves_passes(tmp_path):
    assert_passes(run(scenario(reserves=False), tmp_path))


def test_a_later_rule_may_leave_a_balance(tmp_path):
    levied = run(scenario(rules={"levy": {"rule": LateLevy}}), tmp_path)
    assert figure(levied, "SELECT sum(amount) FROM ledger WHERE account = 'iso:imbalance'") > 0
    assert_passes(levied)


def test_forks_go_to_the_released_rules_and_back(tmp_path):
    start = scenario(days=3).changed({"agents.battery.params.mw": {"2": -30, "22": 20, "23": -10}})
    released = {f"market.{key}": value for key, value in RELEASED.items()}
    child = fork(run(start, tmp_path / "parent"), 2, tmp_path / "child", released, scenario=start)
    restored = {"market.rules": {}, "market.deviation_weight": 0.25, "market.cost_allocation": "use"}
    grandchild = fork(child, 3, tmp_path / "grandchild", restored, scenario=start.changed(released))
    days = "SELECT DISTINCT day(time) FROM ledger WHERE item = 'deviation_charge' ORDER BY 1"
    assert column(grandchild, days) == [1, 3]
    assert_passes(grandchild)


def overrunning(trip, **market):
    """The unit `mid`, which offers nothing, puts out 8 MW in the hour before it trips, and none after."""
    outage = {"unit": "mid", "start": f"2021-03-01T{trip}:00", "hours": 0.1}
    strategy = {"strategy": Scripted, "params": {"mw": {"4": 8}}}
    return scenario(outages=[outage], **market).changed({"agents.mid": strategy})


@pytest.mark.parametrize(("trip", "forecast_mw"), [("05:00", 0), ("05:45", 8 * 45 / 60)])
@pytest.mark.parametrize("is_recorded", [True, False], ids=["format 2", "format 1"])
def test_a_trip_ends_the_expected_deviation_only_from_its_instant(
    tmp_path, editing, trip, forecast_mw, is_recorded
):
    tripped = run(overrunning(trip, **RELEASED), tmp_path)
    dispatch = "SELECT mw FROM dispatch WHERE market = 'rt' AND agent = 'mid' AND hour(time) = 5"
    assert figure(tripped, dispatch) == pytest.approx(forecast_mw)
    if not is_recorded:
        shutil.rmtree(tripped.path / "tables" / "deviations")
    assert_passes(tripped)
    with editing(tripped, "events") as (frame, save):
        save(frame.drop(frame.query("kind == 'reacted' and actor == 'mid'").index))
        assert "meters" in failed(tripped)


def test_the_forecast_decays_at_each_dispatch_of_a_split_interval(tmp_path, editing):
    tripped = run(overrunning("05:45"), tmp_path)
    # 4 MW at 05:00, 2 at the trip, 1 at the return and 0.5 at 06:00.
    forecasts = (
        "SELECT forecast_mw FROM deviations WHERE agent = 'mid' AND hour(time) IN (5, 6) ORDER BY time"
    )
    assert column(tripped, forecasts) == pytest.approx([(4 * 45 + 2 * 6 + 1 * 9) / 60, 0.5])
    assert_passes(tripped)
    for changed in ("forecast_mw", "expected_mw", "mw"):
        with editing(tripped, "deviations") as (frame, save):
            frame.loc[(frame.agent == "mid") & (frame.time == datetime(2021, 3, 1, 5)), changed] -= 0.5
            save(frame)
            assert "deviations" in failed(tripped)

import pytest

from gridbid.experiments.studies import run_study
from gridbid.experiments.studies.herding.fleets import fleets
from gridbid.experiments.studies.herding.metrics import METRICS, measure
from support import case, column, figure, site, unit


@pytest.mark.parametrize("mode", ["bid", "react"])
def test_every_fleet_takes_part_as_told_and_one_flat_cost_gives_one_flat_price(simulate, mode):
    agents = {name: table | {"bus": 2} for name, table in fleets(20, mode, None).items()}
    grid = {"case": case([unit("only", 1, 30, 500)], [site("load", "load", 2, 200)], [(1, 2, 900)])}
    run = simulate(grid=grid, market={"commitment": "relaxed", "real_time_minutes": 60}, agents=agents)
    priced = """SELECT DISTINCT fleet FROM bids JOIN agents USING (agent)
        WHERE market = 'rt' AND NOT from_case AND abs(price) < 1000"""
    assert set(column(run, priced)) == (set(agents) if mode == "bid" else set())

    measured = measure(run)
    assert set(measured.metrics) == set(METRICS)
    assert (measured.metrics["price_step"], measured.metrics["mean_price"]) == pytest.approx((0, 30))
    assert measured.load_mwh == pytest.approx(24 * 200)

    def gained_mwh(name):
        gain = """SELECT sum((closing - opening) * coalesce((asset ->> 'discharge_efficiency')::DOUBLE, 1))
            FROM day_states JOIN agents USING (agent) WHERE name = ?"""
        return figure(run, gain, name)

    # Whatever the unit did not make is charged at the same 30, so the cost follows from the energy balance.
    fleets_mwh = figure(
        run, "SELECT sum(mw) FROM dispatch JOIN agents USING (agent) WHERE market = 'meter' AND NOT from_case"
    )
    used_mwh = 24 * 200 - fleets_mwh - gained_mwh("energy_mwh") + gained_mwh("backlog_mwh")
    used_mwh += gained_mwh("blocked_mwh")
    assert 1000 * measured.metrics["system_cost"] == pytest.approx(30 * used_mwh)


@pytest.mark.slow
def test_the_quick_study_reports_every_measure_as_a_finding(tmp_path):
    claims = run_study("herding", tmp_path, quick=True)
    expected = {"common_seeds": True, "money_balances": True} | dict.fromkeys(METRICS)
    assert {claim.id: claim.holds for claim in claims} == expected
    assert len(list(tmp_path.glob("*.png"))) == 3

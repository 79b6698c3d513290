"""Dual imbalance prices."""

import numpy as np
import pytest

from gridbid.agents import Strategy
from gridbid.experiments import Scenario
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError
from support import case, column, figure, series_file, site, unit

FILE = {"file": "prices.csv"}
FILES = {"surplus": FILE, "shortfall": FILE}


def paid(run, account):
    sql = "SELECT sum(amount) FROM ledger WHERE account = ? AND item IN ('energy_rt', 'imbalance')"
    return column(run, f"{sql} GROUP BY time ORDER BY time", account)


def test_a_deviation_gets_the_worse_of_the_two_prices(simulate, tmp_path):
    """The farm sold 10 MW at $30. It is 2 MW over at $50 and at $10, then 3 MW under at each."""

    def file(name, values):
        return series_file(tmp_path / f"{name}.csv", values * (24 // len(values)))

    market = {"design": "tape", "real_time_minutes": 60, "imbalance": "dual"}
    market |= {"day_ahead": file("da", [30]), "real_time": file("rt", [50, 10])}
    farm = {"kind": "wind", "series": file("actual", [12, 12, 7, 7]), "forecast": file("forecast", [10])}
    run = simulate(market=market, agents={"farm": farm})
    assert paid(run, "farm")[:4] == pytest.approx([2 * 30, 2 * 10, -3 * 50, -3 * 30])
    assert figure(run, "SELECT sum(amount) FROM ledger") == pytest.approx(0, abs=1e-9)


def test_units_are_exempt_and_the_iso_keeps_the_difference(simulate):
    """The town bought 120 MW at $40 and takes 80, so the price falls to $10. Then it takes 130 at $40."""
    grid = case(
        [unit("cheap", 1, 10, 100), unit("dear", 1, 40, 100)], [site("town", "load", 1, 120, [80, 130])]
    )
    market = {"commitment": "none", "real_time_minutes": 15, "reserves": False, "imbalance": "dual"}
    run = simulate(days=1, grid={"case": grid}, market=market)
    assert paid(run, "town")[::95] == pytest.approx([40 * 10 / 4, -10 * 40 / 4])
    assert paid(run, "dear")[0] == pytest.approx(-20 * 10 / 4)  # not the shortfall price of $40


def test_every_payment_follows_from_the_run_folder(simulate):
    market = {"commitment": "relaxed", "real_time_minutes": 15, "imbalance": "dual"}
    run = simulate(days=1, market=market, agents={"plant": {"kind": "vpp", "bus": 16}})
    sql = """
        WITH due AS (
            SELECT m.time, m.agent AS account,
                (m.mw - a.mw) / 4 * (if(m.mw > a.mw, surplus, shortfall) - lmp) AS due
            FROM dispatch m
            JOIN dispatch a ON a.agent = m.agent AND a.market = 'da' AND a.time = date_trunc('hour', m.time)
            JOIN agents g ON g.agent = m.agent AND g.kind != 'generator'
            JOIN imbalance_prices i ON i.time = m.time AND i.bus = m.bus
            JOIN prices p ON p.time = m.time AND p.bus = m.bus AND p.market = 'rt'
            WHERE m.market = 'meter'
        )
        SELECT max(abs(coalesce(due, 0) - coalesce(amount, 0))), min(amount), max(amount)
        FROM due FULL JOIN (FROM ledger WHERE item = 'imbalance' AND account != 'iso') USING (time, account)
    """
    ((error, least, most),) = run.database.rows(sql)
    assert error < 1e-6
    assert least < -1
    assert most < 1e-6
    assert figure(run, "SELECT sum(amount) FROM ledger WHERE item = 'imbalance'") == pytest.approx(
        0, abs=1e-6
    )


class Listener(Strategy):
    def real_time(self, view):
        for name, price in zip(("surplus", "shortfall"), view.imbalance_prices(0.0), strict=True):
            view.record(name, price)


def test_random_prices_are_the_papers_and_are_known_before_bidding(simulate):
    market = {"design": "tape", "real_time_minutes": 60, "imbalance": "random"}
    run = simulate(days=7, market=market, agents={"plant": {"kind": "vpp", "strategy": Listener}})
    day_ahead = np.array(column(run, "SELECT lmp FROM prices WHERE market = 'da' ORDER BY time"))
    for side, least in (("surplus", -1), ("shortfall", 1)):
        price = column(run, f"SELECT {side} FROM imbalance_prices ORDER BY time")
        assert price == column(run, "SELECT value FROM states WHERE name = ? ORDER BY time", side)
        draws = np.sort(price / day_ahead - least)
        assert 0 <= draws[0] < draws[-1] <= 1
        assert np.abs(draws - np.linspace(0, 1, 168)).max() < 1.95 / np.sqrt(168)  # Kolmogorov, at 0.1 %


@pytest.mark.parametrize(
    ("market", "message"),
    [
        ({"imbalance": "random"}, "is for a tape"),
        ({"imbalance": "dual", "imbalance_prices": FILES}, 'needs design = "tape"'),
        ({"design": "tape", "day_ahead": FILE, "imbalance_prices": FILES}, 'imbalance = "dual"'),
        ({"design": "tape", "imbalance": "dual", "imbalance_prices": {"surplus": FILE}}, "shortfall"),
        ({"design": "tape", "imbalance": "dual", "real_time": FILE}, "need a day-ahead market"),
    ],
)
def test_prices_that_cannot_be_made_are_refused(market, message):
    with pytest.raises(InputError, match=message):
        Simulation(Scenario(market=market, agents={"plant": {"kind": "vpp", "bus": 1}}))

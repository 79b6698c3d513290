"""The programmes and the selling rules against formulations that share nothing with them."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.stochastic.programme import Parameters
from gridbid.agents.storage.stochastic.scenarios import PriceScenarios, peak_hours, value_of_waiting
from gridbid.agents.storage.stochastic.strategies import Deterministic, Exact, SellAtOnce, SellAtPeaks

seeds = st.integers(0, 2**32 - 1)
POWER, ENERGY, START = 3.0, 5.0, 2.0
PARAMETERS = Parameters(Battery(POWER, ENERGY, 1.0, 1.0, 1.0), START, START, 0.0, True, True)
EYE, SUMS = np.eye(24), np.tri(24)


def price_scenarios(seed, scenarios=3):
    rng = np.random.default_rng(seed)
    price = rng.normal(20, 25, (scenarios, 24))
    call_mw = rng.uniform(-1, 2, price.shape).clip(min=0)
    return PriceScenarios(
        rng.normal(20, 15, 24), rng.uniform(0, 8, 24), price, call_mw, price + rng.uniform(0, 30, 24)
    )


def income_by_cumulative_sums(beliefs, waits):
    """Columns: P, R, and each scenario's use. Sales are substituted out, as the paper does it."""
    count = len(beliefs.real_time)

    def row(energy, reserve, use=0 * EYE, scenario=0):
        return np.hstack([energy, reserve, np.kron(np.eye(count)[scenario], use)])

    drawn, before = row(SUMS, SUMS), row(SUMS - EYE, SUMS - EYE)
    energy, reserve = row(EYE, 0 * EYE), row(0 * EYE, EYE)
    limits = [(energy + 2 * reserve, POWER), (drawn + reserve, START), (before + reserve, START)]
    limits += [(-drawn, ENERGY - START), (-before - energy, ENERGY - START)]
    gain = beliefs.day_ahead @ energy + beliefs.reserve_price @ reserve
    for k, price in enumerate(beliefs.real_time):
        sold_in = [hour + int(np.argmax(price[hour:])) if waits else hour for hour in range(24)]
        use = row(0 * EYE, 0 * EYE, EYE, k)
        sold = EYE[:, sold_in] @ (reserve - use)
        gain += (price @ sold + beliefs.use_price[k] @ use) / count
        limits += [(use - reserve, 0), (energy + reserve + sold, POWER)]
        limits += [(use - SUMS @ (energy + use + sold), ENERGY - START)]
    bounds = [(-POWER, POWER)] * 24 + [(0, POWER)] * 24 + [(0, mw) for mw in beliefs.call_mw.ravel()]
    most = np.repeat([bound for _, bound in limits], 24)
    return -linprog(-gain, np.vstack([x for x, _ in limits]), most, drawn[-1:], [0], bounds).fun


@settings(max_examples=10)
@given(seeds)
@pytest.mark.parametrize(("strategy", "waits"), [(SellAtOnce, False), (SellAtPeaks, True)])
def test_each_approach_matches_a_general_solver(strategy, waits, seed):
    _, income, _ = strategy.programme(PARAMETERS, price_scenarios(seed)).solve()
    assert income == pytest.approx(income_by_cumulative_sums(price_scenarios(seed), waits), abs=1e-3)


@settings(max_examples=4)
@given(seeds, st.booleans())
def test_the_mean_scenario_earns_no_more_than_all_of_them_nor_they_than_exact(seed, while_charging):
    beliefs, parameters = price_scenarios(seed, 2), PARAMETERS._replace(reserve_while_charging=while_charging)

    def paid(strategy):
        (energy_mw, reserve_mw, _), *_ = strategy.programme(parameters, beliefs).solve()
        assert while_charging or not ((energy_mw < -1e-5) & (reserve_mw > 1e-5)).any()
        used_mw = np.minimum(beliefs.call_mw, reserve_mw)
        later = used_mw * beliefs.use_price + (reserve_mw - used_mw) * beliefs.real_time
        return energy_mw @ beliefs.day_ahead + reserve_mw @ beliefs.reserve_price + later.sum(axis=1).mean()

    _, _, most = Exact.programme(parameters, beliefs).solve()
    assert paid(Deterministic) <= paid(SellAtOnce) * (1 + 1e-4)
    assert paid(SellAtOnce) <= most * (1 + 1e-4)


def test_exact_cannot_decline_a_call_as_the_programme_for_peaks_does():
    # 1 MWh is there to sell. Hour 0 pays 10 for reserve and calls it for nothing. Hour 23 pays 40 for energy.
    hour = np.arange(24)[None]
    reserve_price, price = np.where(hour[0] == 0, 10.0, -100.0), 40.0 * (hour == 23)
    beliefs = PriceScenarios(np.full(24, 30.0), reserve_price, price, 9.0 * (hour == 0), 0 * price)
    parameters = Parameters(Battery(9, 9, 1, 1, 1), 1.0, 0.0, 0.0, True, False)
    assert SellAtPeaks.programme(parameters, beliefs).solve()[1] == pytest.approx(
        0.5 * 50 + 0.5 * 30, abs=1e-3
    )
    assert Exact.programme(parameters, beliefs).solve()[1] == pytest.approx(30, abs=1e-3)


@given(seeds)
def test_the_next_peak_is_the_best_hour_that_remains(seed):
    rng = np.random.default_rng(seed)
    price, unused = rng.integers(-9, 9, 24).astype(float), rng.random(24)
    peaks = np.flatnonzero(peak_hours(price))
    best = linprog(-price, SUMS, unused.cumsum(), SUMS[-1:], [unused.sum()])
    assert unused @ price[peaks[np.searchsorted(peaks, np.arange(24))]] == pytest.approx(-best.fun)


@given(seeds)
def test_waiting_is_worth_what_the_best_rule_for_stopping_gets(seed):
    price = np.random.default_rng(seed).normal(5, 20, (2, 24))
    paths, choices = list(product((0, 1), repeat=3)), list(product((False, True), repeat=2))

    def mean_price(stops):
        hours = [next((h for h in (0, 1) if stops[h][path[h]]), 2) for path in paths]
        return np.mean([price[path[h], 21 + h] for path, h in zip(paths, hours, strict=True)])

    assert value_of_waiting(price)[20] == pytest.approx(max(map(mean_price, product(choices, repeat=2))))

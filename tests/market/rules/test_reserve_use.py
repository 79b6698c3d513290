import json

import pytest

from gridbid.agents import Strategy
from gridbid.grid.support.errors import InputError
from gridbid.market import Bid
from support import START, column, figure, series_file


class HoldsReserve(Strategy):
    def day_ahead(self, view):
        return [Bid.sell(4, hour=hour, product="spinning") for hour in (0, 1, 2)]


@pytest.fixture
def tape(tmp_path):
    def market(calls=(1, 9, 0, 9), **keys):
        def series(name, values):
            return series_file(tmp_path / f"{name}.csv", [*values, *[values[-1]] * (24 - len(values))])

        return {
            "design": "tape",
            "real_time_minutes": 60,
            "day_ahead": series("da", [30]),
            "real_time": series("rt", [20]),
            "reserve_prices": {"spinning": series("spinning", [5])},
            "reserve_call_mw": series("calls", calls),
            "reserve_use_price": series("use", [50]),
            **keys,
        }

    return market


def battery(initial_mwh=20):
    sizes = {"power_mw": 10, "energy_mwh": 20, "initial_mwh": initial_mwh, "discharge_efficiency": 1}
    return {"b": {"kind": "storage", "bus": 1, **sizes, "strategy": HoldsReserve}}


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_holder_gives_the_lesser_of_call_and_award_at_the_use_price(simulate, tape, minutes):
    run = simulate(start=START, market=tape(real_time_minutes=minutes), agents=battery())
    paid = dict(run.database.rows("SELECT item, sum(amount) FROM ledger WHERE account = 'b' GROUP BY 1"))
    assert paid == pytest.approx({"spinning_da": 12 * 5, "energy_rt": 5 * 20, "reserve_use": 5 * 30})
    assert figure(run, "SELECT sum(amount) FROM ledger") == pytest.approx(0, abs=1e-9)
    assert figure(run, "SELECT min(value) FROM states") == pytest.approx(20 - 1 - 4)
    assert figure(run, "SELECT sum(mw) FROM dispatch WHERE market = 'meter'") == pytest.approx(0)
    recomputed = """
        SELECT sum(least(held.mw, asked.required_mw) * (asked.price - lmp))
        FROM reserves held JOIN reserve_prices asked USING (time) JOIN prices USING (time)
        WHERE (held.market, asked.market, prices.market) = ('rt', 'call', 'rt')"""
    assert figure(run, recomputed) * minutes / 60 == pytest.approx(150)
    calls = column(run, "SELECT data FROM events WHERE kind = 'reserve_called' ORDER BY seq")
    assert (len(calls), json.loads(calls[0])) == (23 * 60 // minutes, {"mw": 1, "use_price": 50})


def test_reserve_that_calls_have_drained_is_paid_back_and_not_called(simulate, tape):
    run = simulate(start=START, market=tape(calls=[9], reserve_use_price=None), agents=battery(5))
    assert column(run, "SELECT mw FROM reserves WHERE market = 'call' ORDER BY time") == pytest.approx([4, 1])
    assert figure(run, "SELECT sum(amount) FROM ledger WHERE account = 'b'") == pytest.approx(5 * 5 + 5 * 20)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"calls": [1, -2]}, "reserve_call_mw: it falls to -2 MW"),
        ({"reserve_prices": {}}, "Add reserve_prices.spinning"),
        ({"reserve_call_mw": None}, "Add reserve_call_mw"),
        ({"imbalance": "dual"}, "charged as an imbalance"),
    ],
)
def test_calls_that_make_no_sense_are_refused(simulate, tape, keys, message):
    with pytest.raises(InputError, match=message):
        simulate(start=START, market=tape(**keys), agents=battery())


def test_calls_with_reserves_switched_off_are_not_passed_over_in_silence(simulate, tape):
    run = simulate(start=START, market=tape(reserves=False), agents=battery())
    assert any("reserve_call_mw has no effect" in warning for warning in run.manifest["warnings"])

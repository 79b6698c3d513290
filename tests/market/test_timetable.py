"""The timetable moves the gate and the auction for the ISO and the agents alike."""

from datetime import time

import pytest

from gridbid.agents import Strategy
from gridbid.experiments import Scenario
from gridbid.grid import InputError
from tests.support import case, column, site, unit


class Looking(Strategy):
    """It notes when it is asked to bid, and when it first sees tomorrow's prices."""

    def __init__(self):
        self.asked = []
        self.saw_prices = []

    def day_ahead(self, view):
        self.asked.append(view.time.time())

    def real_time(self, view):
        tomorrow = view.day.fromordinal(view.day.toordinal() + 1)
        if view.day_ahead_prices(day=tomorrow) is not None:
            self.saw_prices.append(view.time.time())


@pytest.mark.parametrize(
    ("gate", "auction", "first_sight"),
    [
        (time(10, 0), time(13, 30), time(13, 45)),  # an interval's bids come before that instant's auction
        (time(10, 37), time(10, 37), time(10, 45)),
        (time(0, 0), time(23, 29), time(23, 30)),
    ],
)
def test_the_gate_and_the_auction_keep_to_it(simulate, gate, auction, first_sight):
    strategy = Looking()
    result = simulate(
        days=2,
        grid={"case": case([unit("only", 1, 20, 150)], [site("town", "load", 1, 100, days=2)])},
        market={"real_time_minutes": 15, "timetable": {"day_ahead_gate": gate, "day_ahead_auction": auction}},
        agents={"battery": {"kind": "storage", "bus": 1, "strategy": strategy}},
    )
    times_of = "SELECT time::TIME FROM events WHERE kind = ?"
    assert column(result, times_of, "gate_closed") == [gate, gate]
    assert column(result, times_of, "day_ahead_cleared") == [auction, auction]
    assert strategy.asked == [gate, gate]
    assert strategy.saw_prices[0] == first_sight
    assert result.manifest["scenario"]["market"]["timetable"]["day_ahead_gate"] == str(gate)
    assert result.audit().passed


@pytest.mark.parametrize(
    ("timetable", "message"),
    [
        ({"day_ahead_gate": "14:00"}, "cannot be before"),
        ({"day_ahead_gate": 10}, "whole minutes"),
        ({"day_ahead_gate": "10:00:30"}, "whole minutes"),
        ({"day_ahead_auction": "24:00"}, "whole minutes"),
    ],
)
def test_an_impossible_one_is_refused(timetable, message):
    with pytest.raises(InputError, match=message):
        Scenario(market={"timetable": timetable})

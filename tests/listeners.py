"""A strategy that keeps the events that it hears, and a small market in which a unit trips."""

from datetime import datetime, time, timedelta

from gridbid.agents import Strategy
from support import START, case, column, site, unit

HOURLY = {"real_time_minutes": 60}
TAPE = {"design": "tape", **HOURLY}


class Listener(Strategy):
    """A strategy made of functions, which keeps what it hears.

    `opening(view)` is called at the first midnight, and `answer(view, event)` on every event.
    """

    def __init__(self, listens=(), opening=None, answer=None):
        self.listens = listens
        self.opening = opening
        self.answer = answer
        self.heard = []

    def real_time(self, view):
        if self.opening and view.time == at(0):
            self.opening(view)
        return []

    def on_event(self, view, event):
        assert view.time == event.time
        self.heard.append(event)
        return self.answer(view, event) if self.answer else None

    def get_state(self):
        return None

    def set_state(self, state):
        pass


def at(hours, minutes=0, seconds=0):
    """A time, counted from the run's first midnight."""
    return datetime.combine(START, time()) + timedelta(hours=hours, minutes=minutes, seconds=seconds)


def battery(strategy, **keys):
    """A battery that is too large to fill or empty in these tests."""
    return {"kind": "storage", "bus": 1, "power_mw": 20, "energy_mwh": 10_000, "strategy": strategy, **keys}


def town(trip_at=None, days=1):
    """A load of 80 MW. The price is $10, and $50 for the two hours in which the unit `big` is out."""
    units = [unit("big", 1, 10, 150), unit("spare", 1, 50, 150)]
    outages = [{"unit": "big", "start": str(trip_at), "hours": 2}] if trip_at else []
    return {"case": case(units, [site("town", "load", 1, 80, days=days)]), "outages": outages}


def meter_mw(run, agent):
    return column(run, "SELECT mw FROM dispatch WHERE market = 'meter' AND agent = ? ORDER BY time", agent)

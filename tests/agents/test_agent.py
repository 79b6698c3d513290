"""What a strategy sees, when it is woken, and what it is told when it fails."""

import gc
import math
import sys
from datetime import timedelta
from types import FunctionType, ModuleType

import numpy as np
import pytest

from gridbid.agents import Asset, Strategy
from gridbid.agents.kinds import KINDS
from gridbid.agents.messages import MessageBus
from gridbid.experiments import Scenario, open_run
from gridbid.experiments.simulation import Simulation
from gridbid.grid import InputError
from gridbid.grid.profiles import Profile, Weather
from gridbid.market import Bid
from gridbid.market.books.day_ahead import DayAheadBook
from gridbid.market.books.real_time import RealTimeBook
from gridbid.market.clock import Clock, Phase
from gridbid.market.system import System
from support import case, column, figure, site, unit

TOWN = {"case": case([unit("g", 1, 10, 500)], [site("town", "load", 1, 80, days=3)])}
HOURLY = {"real_time_minutes": 60}


def storage(strategy, **keys):
    return {"b": {"kind": "storage", "bus": 1, "strategy": strategy, **keys}}


def test_hooks_are_called_in_the_markets_order(simulate):
    class Diarist(Strategy):
        def day_ahead(self, view):
            view.log("woken", hook="day_ahead", day=str(view.day))

        def real_time(self, view):
            view.log("woken", hook="real_time")

        def react(self, view):
            view.log("woken", hook="react")

        def settled(self, view):
            view.log("woken", hook="settled", day=str(view.day))

    run = simulate(
        days=1, grid=TOWN, market={"real_time_minutes": 15}, agents=storage(Diarist, slot_minutes=60)
    )
    hooks = column(run, "SELECT data ->> 'hook' FROM events WHERE kind = 'woken' ORDER BY seq")
    assert hooks == ["day_ahead", *(["real_time"] + ["react"] * 4) * 24, "settled"]
    assert str(run.events(kind="woken").time[0]) == "2021-02-28 10:00:00"


class Listener(Strategy):
    listens = ("prices_broadcast",)

    def on_event(self, view, event):
        if event.kind != "wake":
            view.wake_at(view.time + timedelta(hours=2))


@pytest.mark.parametrize("keys", [{}, {"strategy": Listener}])
def test_nothing_private_or_future_can_be_reached_from_a_view(keys):
    agents = {"w": {"kind": "wind", "bus": 1, **keys}}
    simulation = Simulation(Scenario(grid=TOWN, market=HOURLY, agents=agents))
    simulation.advance_to(11 * 3600, Phase.BID)
    view = simulation.agents[-1].view()
    seen, unvisited = {}, [view]
    while unvisited:
        if id(each := unvisited.pop()) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen[id(each)] = each
            unvisited += gc.get_referents(each)
    private = (Asset, Profile, Weather, Clock, DayAheadBook, RealTimeBook, System, MessageBus, Strategy)
    assert not [x for x in seen.values() if isinstance(x, private)]
    later_mw = simulation.agents[-1].asset.today_mw["available"][12]
    assert not any(later_mw in x for x in seen.values() if isinstance(x, np.ndarray))
    with pytest.raises(AttributeError):
        view.asset.power_mw = 1e6


def test_the_engine_pauses_for_a_decision_from_outside():
    class Puppet(Strategy):
        mw = 0.0

        def real_time(self, view):
            return [Bid.sell(self.mw)]

    puppet = Puppet()
    simulation = Simulation(
        Scenario(grid=TOWN, market=HOURLY, agents=storage(puppet, discharge_efficiency=1))
    )
    levels = []
    for hour, mw in enumerate([10, 0, 30, 0]):
        simulation.advance_to(hour * 3600, Phase.BID)
        levels.append(simulation.agents[0].view().asset.stored_mwh)
        puppet.mw = mw
    assert levels == pytest.approx([100, 90, 90, 60])


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_works_by_default_and_with_a_users_strategy(simulate, kind):
    class Band(Strategy):
        def real_time(self, view):
            return [Bid.buy(view.asset.power_mw, price=5), Bid.sell(view.asset.power_mw, price=8)]

    agents = {"plain": {"kind": kind, "bus": 1}, "own": {"kind": kind, "bus": 1, "strategy": Band}}
    run = simulate(days=1, grid=TOWN, market=HOURLY, agents=agents)
    assert figure(run, "SELECT count(*) FROM bids WHERE agent = 'own'") == 48
    assert (
        figure(run, "SELECT max(abs(mw)) FROM (SELECT sum(mw) AS mw FROM dispatch GROUP BY time, market)")
        < 1e-6
    )


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: [Bid.sell(math.nan, 10)], "mw must be a number"),
        (lambda: [Bid.sell(5, price=np.inf)], "price must be a finite number"),
        (lambda: [Bid.buy(5, price=-1e25)], "price must be a finite number, of size"),
        (lambda: [Bid.buy(-5, 10)], "cannot be negative"),
        (lambda: [Bid.buy("5", 10)], "mw must be a number"),
        (lambda: [Bid.buy(5, 10, hour=24)], "hour does not exist"),
        (lambda: [Bid.sell(5, product="spin")], "Did you mean 'spinning'"),
        (lambda: [Bid.buy(5, 10, hour=3)], "leave out hour"),
        (lambda: {"mw": 5}, "Return a list of Bid"),
        (lambda: [(5, 10)], "Use Bid.buy"),
        (lambda: sys.exit(3), "SystemExit"),
    ],
)
def test_a_failure_names_the_agent_the_time_and_the_line_and_keeps_the_finished_days(
    simulate, tmp_path, answer, message
):
    class Faulty(Strategy):
        def real_time(self, view):
            return answer() if view.time.day == 2 and view.time.hour == 7 else []

    with pytest.raises(
        InputError, match=rf"(?s)'b' at 2021-03-02 07:00.*{message}.*test_agent\.py, line \d+"
    ):
        simulate(grid=TOWN, market=HOURLY, agents=storage(Faulty))
    run = open_run(tmp_path / "run-0")
    assert run.manifest["status"] == "failed"
    assert figure(run, "SELECT count(*) FROM prices WHERE market = 'rt'") == 24

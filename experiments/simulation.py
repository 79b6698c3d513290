"""A scenario brought to life: a clock, a market and its agents, run a day at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gridbid.agents import Strategy
from gridbid.agents.agent import Agent
from gridbid.agents.world import Library, World
from gridbid.experiments.building.cast import Member, cast
from gridbid.experiments.building.green import build_green
from gridbid.experiments.building.grid import build_grid
from gridbid.experiments.building.markets import build_iso
from gridbid.experiments.building.period import period
from gridbid.experiments.building.tape import build_tape, tape_sources
from gridbid.experiments.building.tariff import build_tariff
from gridbid.experiments.scenario import Scenario
from gridbid.experiments.scenario.files import naming
from gridbid.grid.case import Case
from gridbid.grid.network import Network
from gridbid.grid.profiles import Weather
from gridbid.grid.quantities import DAY_S
from gridbid.grid.series import Series, SeriesSource
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.one_thread import one_thread
from gridbid.market.clock import EVE, Clock, Phase
from gridbid.market.tables import Labels, Rows, rows
from gridbid.market.trading.market import Market


class Simulation:
    """Making one checks the whole scenario, so that every mistake is found before anything runs."""

    def __init__(
        self,
        scenario: Scenario,
        like: "Simulation | None" = None,
        strategies: Mapping[str, Strategy] | None = None,
    ) -> None:
        """`like` lends the grid, agents and series that it read. `strategies` replace agents' own."""
        self.scenario = scenario
        self.members: list[Member]
        self.world: World
        self.case: Case | None
        self.network: Network | None
        with naming(scenario.source), one_thread():
            self._build(like, strategies or {})
        self.days_done, self.is_past_eve = 0, False
        self._under_way: int | None = None

    def _build(self, like: "Simulation | None", strategies: Mapping[str, Strategy]) -> None:
        scenario, library = self.scenario, like.world.library if like else Library()
        if like:
            self.case, self.network, self.members = like.case, like.network, like.members
        else:
            self.case, self.network = (
                build_grid(scenario.grid) if scenario.market.design != "tape" else (None, None)
            )
            self.members = cast(scenario, self.case, self.network.buses if self.network else None)
        start, days = period(scenario, self.case, list(self._read_series(library)))
        self.clock = Clock(start, days, 60 * scenario.market.real_time_minutes)
        self.world = World(self.clock, Weather(scenario.seed, self.network), library)
        self.world.warnings |= dict.fromkeys(scenario.warnings)
        built = [member.build(self.world, strategies.get(member.name)) for member in self.members]
        assets = [asset for asset, _ in built]
        self.market: Market
        if scenario.market.design == "tariff":
            self.market = build_tariff(scenario, self.members, assets, self.world)
        elif self.case and self.network:
            self.market = build_iso(scenario, self.case, self.network, assets, self.world)
        else:
            self.market = build_tape(scenario, assets, self.world)
        self.market.green = build_green(scenario.market, self.market.roster, self.world)
        self.agents = [
            Agent(asset, strategy, self._slot_s(member, strategy), self.market, each)
            for each, (member, (asset, strategy)) in enumerate(zip(self.members, built, strict=True))
        ]

    def _read_series(self, library: Library) -> Iterator[Series]:
        sources = tape_sources(self.scenario.market)
        for member in {id(member.keys): member for member in self.members}.values():
            sources |= {f"{member.key}.{key}": x for key, x in member.keys if isinstance(x, SeriesSource)}
        for key, source in sources.items():
            with naming(key):
                series = library.read(source)
            yield series

    def _slot_s(self, member: Member, strategy: Strategy) -> int:
        """How often it bids in real time, once it is known to suit this market."""
        if lacking := [need for need in strategy.needs if need not in self.market.features]:
            raise InputError(
                f"{member.key}.strategy: {member.maker.name} needs {lacking[0]!r}, which this "
                f"{self.scenario.market.design} market lacks. Choose another strategy or market."
            )
        interval_s = self.clock.interval_s
        if member.slot_minutes and 60 * member.slot_minutes < interval_s:
            raise InputError(
                f"{member.key}.slot_minutes: cannot be under market.real_time_minutes. Raise it."
            )
        slot_s = max(60 * (member.slot_minutes or strategy.slot_minutes or 0), interval_s)
        if DAY_S % slot_s or slot_s % interval_s:
            raise InputError(
                f"{member.key}.strategy: its slot_minutes must be whole intervals that divide a day."
            )
        return slot_s

    def advance_to(self, time_s: int, phase: Phase) -> None:
        """Pause just before `phase` of an instant in the coming day, or on the eve of the first.

        Before `Phase.BID`, a caller can look at `agent.view()` and tell the agent's strategy what to answer.
        """
        if self._under_way is None:
            self._begin(self.days_done if self.is_past_eve else EVE)
        if self._under_way == EVE and time_s >= 0:
            self.clock.run_to(0, Phase.DAY_END)
            self._begin(0)
        self.clock.run_to(time_s, phase)

    @one_thread()
    def run_day(self) -> Iterator[Rows]:
        """Run to the next midnight. The day's rows must be read before the simulation goes on."""
        self.advance_to((self.days_done + 1) * DAY_S, Phase.DAY_END)
        self.days_done, self._under_way = self.days_done + 1, None
        return self._day_rows()

    @one_thread()
    def run_eve(self) -> None:
        """Stop at the first midnight, where the state can be taken with the first day's awards in it."""
        self._begin(EVE)
        self.clock.run_to(0, Phase.DAY_END)
        self.market.carry_log()
        self.is_past_eve, self._under_way = True, None

    def _begin(self, day: int) -> None:
        self._under_way, self.is_past_eve = day, day != EVE
        self.clock.begin_day(day)
        self.market.begin_day()
        for agent in self.agents:
            agent.begin_day()

    def _day_rows(self) -> Iterator[Rows]:
        yield from self.market.day_rows()
        day, names = self.clock.day, self.market.roster.names
        shown = [
            (i, *item)
            for i, agent in enumerate(self.agents)
            for item in agent.asset.forecasts_mw(day).items()
        ]
        if shown:
            agent, series, mw = zip(*shown, strict=True)
            time, name = self.market.hours_s(day)[:, None], (series, np.arange(len(shown)))
            yield rows("forecasts", time=time, agent=(names, agent), name=name, mw=np.array(mw).T)
        goals = [(each, *goal) for each, agent in enumerate(self.agents) for goal in agent.asset.goals()]
        if goals:
            agent, goal, *figures = zip(*goals, strict=True)
            value, target, met = map(np.array, figures)
            labels: dict[str, Labels] = {"agent": (names, agent), "goal": (goal, np.arange(len(goals)))}
            yield rows("goals", time=day * DAY_S, **labels, value=value, target=target, met=met)

    def get_state(self, strategies: bool = True) -> dict[str, Any]:
        """Between days: all that the following ones depend on, as plain data."""
        agents = {agent.asset.name: agent.get_state(strategies) for agent in self.agents}
        progress = {"days_done": self.days_done, "is_past_eve": self.is_past_eve}
        return {**progress, "market": self.market.get_state(), "agents": agents}

    def set_state(self, state: dict[str, Any]) -> None:
        self.days_done, self.is_past_eve, self._under_way = state["days_done"], state["is_past_eve"], None
        self.market.set_state(state["market"])
        for agent in self.agents:
            agent.set_state(state["agents"][agent.asset.name])

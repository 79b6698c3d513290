"""The agents of a run: the case's own and the scenario's, checked before any is built."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import sqrt
from typing import Any

from pydantic import ValidationError

from gridbid.agents import Asset, Strategy, plugins
from gridbid.agents.kinds import KINDS
from gridbid.agents.passive import Passive
from gridbid.agents.strategy import has_hook
from gridbid.agents.world import World
from gridbid.experiments.building.grid import matching
from gridbid.experiments.building.strategies import StrategyMaker, params_of
from gridbid.experiments.scenario.files import naming
from gridbid.experiments.scenario.keys import MOST_AGENTS, AgentKeys, Scenario
from gridbid.experiments.scenario.mistakes import explained, homes_in
from gridbid.grid.case import Case, Site
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.units import Unit

TAPE_BUS = 1  # where an agent is put on a tape if it names no bus


@dataclass(frozen=True)
class Member:
    name: str
    table: str | None
    """Its table in the scenario, if it has one."""
    kind: type[Asset]
    bus: int
    keys: Any
    maker: StrategyMaker
    slot_minutes: int | None = None
    from_case: Unit | Site | bool = False
    warning: str | None = None

    @property
    def key(self) -> str:
        return f"agents.{self.table or self.name}"

    def build(self, world: World, strategy: Strategy | None = None) -> tuple[Asset, Strategy]:
        with naming(self.key):
            asset = self.kind(self.name, self.bus, self.keys, world)
        asset.kind = getattr(asset, "kind", self.kind.__name__.casefold())
        if isinstance(self.from_case, Unit):
            asset.unit = self.from_case
        elif isinstance(self.from_case, Site) and isinstance(asset, Passive):
            asset.follow(self.from_case)
        if self.warning:
            world.warnings[self.warning] = None
        strategy = self.maker.make() if strategy is None else strategy
        asset.is_iso_scheduled = "iso_scheduling" in strategy.needs
        asset.is_self_dispatched = asset.is_reacting or has_hook(strategy, "react")
        return asset, strategy


def cast(scenario: Scenario, case: Case | None, buses: tuple[int, ...] | None) -> list[Member]:
    """In order of name, so that the order of a scenario's tables can change nothing."""
    if sum(agent.count for agent in scenario.agents.values()) > MOST_AGENTS:
        raise InputError(f"agents: their count comes to over {MOST_AGENTS:,}. Use fewer and larger ones.")
    own = {member.name: member for member in _case_members(case, scenario)} if case else {}
    members = dict(own)
    # A table for one of the case's agents overrides a pattern that also fits it.
    for table, agent in sorted(scenario.agents.items(), key=lambda item: (item[0] in own, item[0])):
        if table in own or (agent.kind is None and "*" in table):
            members |= {
                name: _adapted(own[name], table, agent, scenario)
                for name in matching(table, list(own), "agents")
            }
            continue
        if agent.kind is None:
            near = suggest(table, [*own, *(name for name, x in scenario.agents.items() if x.kind)])
            hint = f" If it is to change another agent: {near}" if near.endswith("?") else ""
            raise InputError(f"agents.{table}.kind: is missing. Choose from: {', '.join(KINDS)}.{hint}")
        for member in _new_members(table, agent, scenario, buses):
            if member.name in members:
                raise InputError(
                    f"agents.{table}: there is already an agent named {member.name!r}. Rename one."
                )
            members[member.name] = member
    return [members[name] for name in sorted(members)]


def _case_members(case: Case, scenario: Scenario) -> Iterator[Member]:
    makers = {kind: StrategyMaker(KINDS[kind], AgentKeys(), "grid.case", scenario) for kind in KINDS}

    def member(kind: str, name: str, bus: int, origin: Unit | Site | bool, **keys: Any) -> Member:
        return Member(name, None, KINDS[kind], bus, KINDS[kind].Keys(**keys), makers[kind], from_case=origin)

    for unit in case.units:
        yield member("generator", unit.name, unit.bus, unit)
    for site in case.sites:
        yield member(site.kind, site.name, site.bus, site, power_mw=abs(site.capacity_mw))
    for battery in case.batteries:
        sizes = {key: getattr(battery, key) for key in ("power_mw", "energy_mwh", "initial_mwh")}
        each_way = dict.fromkeys(
            ("charge_efficiency", "discharge_efficiency"), sqrt(battery.round_trip_efficiency)
        )
        yield member("storage", battery.name, battery.bus, True, **sizes, **each_way)


def _adapted(member: Member, table: str, agent: AgentKeys, scenario: Scenario) -> Member:
    """One of the case's agents, with another strategy and perhaps other keys."""
    key, extra = f"agents.{table}", agent.model_extra or {}
    fixed = [
        name
        for name in extra
        if isinstance(member.from_case, Unit) or (name == "power_mw" and member.from_case is not True)
    ]
    fixed += ["kind"] * (agent.kind is not None and str(agent.kind).casefold() != member.kind.kind)
    fixed += ["bus"] * (agent.bus not in (None, (member.bus,))) + ["count"] * (agent.count != 1)
    if fixed:
        raise InputError(
            f"{key}.{fixed[0]}: cannot be set for {member.name}, the case's own {member.kind.kind}. "
            "Remove the key, or put it in grid.retire and add an agent of your own."
        )
    given = member.keys.model_dump(exclude_unset=True) | extra
    keys = _kind_keys(member.kind, given, key, agent, scenario)
    maker = StrategyMaker(member.kind, agent, key, scenario, is_shared="*" in table)
    return replace(member, table=table, keys=keys, maker=maker, slot_minutes=agent.slot_minutes)


def _new_members(
    table: str, agent: AgentKeys, scenario: Scenario, buses: tuple[int, ...] | None
) -> Iterator[Member]:
    key = f"agents.{table}"
    if not table.strip() or not table.isprintable() or table.partition(":")[0] == "iso" or len(table) > 200:
        raise InputError(
            f"agents.{table[:200]!r}: a name is 1 to 200 printable characters, and not iso. Rename it."
        )
    with naming(f"{key}.kind"):
        is_class = isinstance(agent.kind, type) and issubclass(agent.kind, Asset)
        kind = (
            agent.kind
            if is_class
            else plugins.find(str(agent.kind), Asset, KINDS, "gridbid.assets", scenario.folder)
        )
        _check_physics(kind)
    keys = _kind_keys(kind, agent.model_extra or {}, key, agent, scenario)
    for bus in agent.bus or [None]:
        if buses is not None and bus not in buses:
            listed = (
                ", ".join(map(str, buses))
                if len(buses) <= 30
                else f"{buses[0]} to {buses[-1]}, with any gaps"
            )
            problem = "is missing" if bus is None else f"there is no bus {bus}"
            raise InputError(f"{key}.bus: {problem}. The case has {listed}.")
    at = agent.bus or (TAPE_BUS,)
    maker = StrategyMaker(kind, agent, key, scenario, is_shared=agent.count > 1)
    warning = None
    if len(at) > 1 and "count" not in agent.model_fields_set:
        warning = f"{key} is one agent, at bus {at[0]}. For one at each of its buses, set count = {len(at)}."
    for each in range(agent.count):
        name = table if agent.count == 1 else f"{table}-{each + 1}"
        yield Member(name, table, kind, at[each % len(at)], keys, maker, agent.slot_minutes, warning=warning)


def _check_physics(kind: type[Asset]) -> None:
    """The market asks these of every asset that has a state of its own."""
    if kind.is_passive or issubclass(kind, tuple(KINDS.values())):
        return
    needed = {"range_mw": "range_mw(self, step, hours)", "deliver": "deliver(self, mw, step, hours)"}
    needed |= {"states": "states(self)"} if kind.state_names else {}
    if lacking := [form for name, form in needed.items() if getattr(kind, name) is getattr(Asset, name)]:
        raise InputError(f"{kind.__name__} cannot be run as it is. Give it {' and '.join(lacking)}.")


def _kind_keys(
    kind: type[Asset], given: dict[str, Any], key: str, agent: AgentKeys, scenario: Scenario
) -> Any:
    try:
        return kind.Keys.model_validate(given)
    except ValidationError as error:
        params = params_of(kind, agent, key, scenario)
        homes = homes_in(Scenario) | {name: f"in params = {{ {name} = ... }}" for name in params}
        raise explained(error, kind.Keys, [key], AgentKeys.model_fields, homes) from None

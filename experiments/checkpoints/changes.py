"""Which changes a run can take at a midnight."""

from collections.abc import Iterable, Iterator
from typing import Any

from gridbid.agents import Strategy
from gridbid.agents.agent import Agent
from gridbid.agents.storage.asset import Storage
from gridbid.experiments.describing import as_json
from gridbid.experiments.scenario.keys import AgentKeys
from gridbid.experiments.simulation import Simulation
from gridbid.grid.quantities import DAY_S
from gridbid.grid.support.errors import InputError

FIXED = {
    "start": "the earlier days have their dates",
    "market.design": "the awards that stand were made under the other one",
    "market.real_time_minutes": "a run's tables have one length of interval",
    "market.reserves": "reserve has been bought, or not, for that day",
    "market.network": "the awards that stand were made on the other network",
    "grid.case": "the units and lines carry their state over",
    "grid.remove_lines": "a run has one set of lines, though grid.outages can take one out",
    "grid.retire": "a run has one set of the case's agents, though grid.outages can take a unit out",
}


def refuse_unsound(keys: Iterable[str], old: Simulation, new: Simulation, day: int) -> None:
    """`keys` are those that change from `day`. The old simulation stands at that midnight."""
    reasons = [(key, FIXED[key]) for key in keys if key in FIXED]
    for key, reason in reasons or [*_of_agents(old, new), *_of_market(old, new), *_of_outages(old, new, day)]:
        raise InputError(f"{key} cannot change in a fork: {reason}. Leave it as it was, or start a new run.")


def unchanged_agents(old: Simulation, new: Simulation) -> set[str]:
    """Those whose asset, strategy and params are as they were."""

    def making(simulation: Simulation) -> Iterator[tuple[str, dict[str, Any]]]:
        for member in simulation.members:
            table = simulation.scenario.agents.get(member.table or "") or AgentKeys()
            strategy = table.strategy if isinstance(table.strategy, Strategy) else member.maker.cls
            asset = {"kind": member.kind, "keys": dict(member.keys)}
            yield member.name, {**asset, "strategy": strategy, "params": table.params}

    before = dict(making(old))
    return {name for name, parts in making(new) if name in before and is_same(before[name], parts)}


def is_same(one: Any, other: Any) -> bool:
    """An object from Python is the same only as itself."""
    if type(one) is type(other) is dict:
        return one.keys() == other.keys() and all(is_same(one[key], other[key]) for key in one)
    return one is other or ((data := as_json(one)) == as_json(other) and "python_object" not in str(data))


def _of_market(old: Simulation, new: Simulation) -> Iterator[tuple[str, str]]:
    before, after = old.scenario.market, new.scenario.market
    if (old.market.features, old.market.roster.products) != (new.market.features, new.market.roster.products):
        yield "What the market trades", "the awards that stand are for the other products"
    is_whole = {"fast", "exact"}
    if (
        before.design == "nodal"
        and len(pair := {before.commitment, after.commitment}) > 1
        and pair != is_whole
    ):
        yield "market.commitment", 'only "fast" and "exact" can keep to each other\'s schedules'
    if (buses := old.market.bulletin.buses) != new.market.bulletin.buses:
        yield "The list of buses", f"there are past prices only at {', '.join(map(str, buses[:30]))}"


def _of_outages(old: Simulation, new: Simulation, day: int) -> Iterator[tuple[str, str]]:
    midnight = old.clock.time_of((day - 1) * DAY_S)
    for outage in new.scenario.grid.outages:
        if outage.start < midnight and outage not in old.scenario.grid.outages:
            yield "The past of grid.outages", f"{outage.start} is before day {day} begins at {midnight}"


def _of_agents(old: Simulation, new: Simulation) -> Iterator[tuple[str, str]]:
    before = {member.name: (member, agent) for member, agent in zip(old.members, old.agents, strict=True)}
    for name in sorted(before.keys() - {member.name for member in new.members}):
        yield f"That {name!r} takes part", "its awards must be settled, though another strategy can idle it"
    for member, agent in zip(new.members, new.agents, strict=True):
        if member.name not in before:
            if agent.asset.unit:
                yield member.key, "a new generator has no place in the commitment that stands"
            continue
        was, was_agent = before[member.name]
        if (was.kind, was.bus) != (member.kind, member.bus):
            yield f"The kind or bus of {member.key}", "its awards stand where they were made"
        elif reason := _misfit(was_agent, agent):
            yield f"The asset of {member.key}", reason


def _misfit(old: Agent, new: Agent) -> str | None:
    """Why an asset with other keys cannot take over from the old one."""
    if is_same(dict(old.asset.keys), dict(new.asset.keys)):
        return None
    if new.asset.unit:
        return "a generator's commitment for that day stands"
    if isinstance(old.asset, Storage) and isinstance(new.asset, Storage):
        is_overfull = old.asset.stored_mwh > new.asset.battery.energy_mwh
        return f"it then holds {old.asset.stored_mwh:g} MWh, more than its new size" if is_overfull else None
    return "its queues and goals were built up under the other keys" if new.asset.carried else None

"""The history of a fork: what its manifest says of the scenarios that came before its own.

`forks` lists each change of scenario, oldest first: the `day` from which it held, the `changes`, the
`scenario_before`, the `rules_before`, the `products_before` and the `outages_under_way` at that midnight.
"""

from typing import Any

from gridbid.experiments.building.grid import build_outages
from gridbid.experiments.simulation import Simulation
from gridbid.grid.outages import Outage, merge_overlapping
from gridbid.grid.quantities import DAY_S
from gridbid.market.operations.outages import Outages


def first_day(manifest: dict[str, Any]) -> int:
    """The first day that was run under the manifest's own scenario, counted from 1."""
    return int(manifest["forks"][-1]["day"]) if manifest.get("forks") else 1


def outages_under_way(simulation: Simulation, day: int) -> list[Outage]:
    """The outages that have begun and not ended when `day` begins."""
    operation = _outage_operation(simulation)
    midnight_s = (day - 1) * DAY_S
    return (
        [outage for outage in operation.outages if outage.start_s < midnight_s <= outage.end_s]
        if operation
        else []
    )


def inherit_outages(simulation: Simulation, manifest: dict[str, Any]) -> None:
    """What was out at the fork returns when that was announced. Only later outages are the fork's own."""
    operation = _outage_operation(simulation)
    if not (manifest.get("forks") and operation and simulation.network):
        return
    scenario = simulation.scenario
    outages = [Outage._make(fields) for fields in manifest["forks"][-1]["outages_under_way"]]
    returns_s = {(outage.kind, outage.name): outage.end_s for outage in outages}
    fork_s = (first_day(manifest) - 1) * DAY_S
    units = [agent.asset.unit for agent in simulation.agents if agent.asset.unit]
    for own in build_outages(scenario.grid, units, simulation.network, simulation.clock, scenario.seed):
        start_s = max(own.start_s, returns_s.get((own.kind, own.name), -1) + 1)
        if own.start_s >= fork_s and start_s < own.end_s:
            outages.append(own._replace(start_s=start_s))
    operation.outages = merge_overlapping(outages)


def _outage_operation(simulation: Simulation) -> Outages | None:
    operation = simulation.iso.design.operations.get("outages")
    return operation if isinstance(operation, Outages) else None

"""What a fork's manifest says of the scenarios that came before its own.

`forks` lists each change of scenario, oldest first: the `day` from which it held, the `changes`, the
`scenario_before` and the `outages_under_way` at that midnight.
"""

from typing import Any

from gridbid.experiments.building.grid import build_outages
from gridbid.experiments.simulation import Simulation
from gridbid.grid.outages import Outage, without_overlaps
from gridbid.grid.quantities import DAY_S
from gridbid.market.nodal.iso import Iso


def first_day(manifest: dict[str, Any]) -> int:
    """The first that was run under the manifest's own scenario, counted from 1."""
    return int(manifest["forks"][-1]["day"]) if manifest.get("forks") else 1


def outages_under_way(simulation: Simulation, day: int) -> list[Outage]:
    """As `day` begins."""
    outages = simulation.market.contingencies.outages if isinstance(simulation.market, Iso) else ()
    return [outage for outage in outages if outage.start_s < (day - 1) * DAY_S <= outage.end_s]


def inherit_outages(simulation: Simulation, manifest: dict[str, Any]) -> None:
    """What was out at the fork returns when that was announced. Only later outages are the fork's own."""
    iso, scenario = simulation.market, simulation.scenario
    if not (manifest.get("forks") and isinstance(iso, Iso)):
        return
    outages = [Outage(*each) for each in manifest["forks"][-1]["outages_under_way"]]
    back_s = {outage[:2]: outage.end_s for outage in outages}
    for own in build_outages(
        scenario.grid, iso.schedule.units, iso.topology.network, iso.clock, scenario.seed
    ):
        start_s = max(own.start_s, back_s.get(own[:2], -1) + 1)
        if own.start_s >= (first_day(manifest) - 1) * DAY_S and start_s < own.end_s:
            outages.append(own._replace(start_s=start_s))
    iso.contingencies.outages = without_overlaps(outages)

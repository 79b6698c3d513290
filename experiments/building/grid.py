"""The case that a scenario names, with its changes made, and the outages that it will meet."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from gridbid.experiments.scenario.files import naming
from gridbid.experiments.scenario.keys import GridKeys
from gridbid.grid.case import Case
from gridbid.grid.cases import load_case
from gridbid.grid.network import Line, Network
from gridbid.grid.outages import Outage, forced_outages
from gridbid.grid.quantities import DAY_S, HOUR_S
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.units import Unit
from gridbid.market.clock import Clock


def build_grid(keys: GridKeys) -> tuple[Case, Network]:
    with naming("grid.case"):
        case = keys.case if isinstance(keys.case, Case) else load_case(keys.case)
        network = Network.from_graph(case.graph)
        _check_buses(case, network)
    lines = {line.name: line for line in network.lines}
    for name, rating_mw in keys.ratings_mw.items():
        line = _line(name, network.lines, "grid.ratings_mw")
        emergency_mw = line.emergency_mw and line.emergency_mw * rating_mw / line.rating_mw
        lines[line.name] = replace(line, rating_mw=rating_mw, emergency_mw=emergency_mw or None)
    for name in keys.remove_lines:
        lines.pop(_line(name, network.lines, "grid.remove_lines").name, None)

    names = case_agents(case)
    retired = {name for pattern in keys.retire for name in matching(pattern, names, "grid.retire")}
    parts = {part: getattr(case, part) for part in ("units", "sites", "batteries")}
    kept = {
        part: tuple(each for each in members if each.name not in retired) for part, members in parts.items()
    }
    return replace(case, **kept), replace(network, lines=tuple(lines.values()))  # type: ignore[arg-type]


def case_agents(case: Case) -> list[str]:
    return [each.name for members in (case.units, case.sites, case.batteries) for each in members]


def matching(pattern: str, names: Sequence[str], key: str) -> list[str]:
    """A name, or all that fit a pattern with * in it."""
    found = (
        [pattern]
        if pattern in names
        else [name for name in names if "*" in pattern and fnmatchcase(name, pattern)]
    )
    if not found:
        raise InputError(f"{key}: the case has no {pattern!r}. {suggest(pattern, names)}")
    return found


def build_outages(
    keys: GridKeys, units: Sequence[Unit], network: Network, clock: Clock, seed: int
) -> list[Outage]:
    """They may overlap."""
    outages = []
    for outage in keys.outages:
        start_s = round((outage.start - clock.time_of(0)).total_seconds())
        if start_s < 0:
            raise InputError(
                f"grid.outages: {outage.start} is before the run starts on {clock.start}. Move it."
            )
        span_s = start_s, start_s + round(outage.hours * HOUR_S)
        if outage.line is not None:
            outages.append(Outage("line", _line(outage.line, network.lines, "grid.outages").name, *span_s))
        else:
            names = matching(str(outage.unit), [unit.name for unit in units], "grid.outages")
            outages += [Outage("unit", name, *span_s) for name in names]
    # A failure after the run's end can still lengthen a scheduled outage that began within it.
    end_s = max([clock.days * DAY_S, *(outage.end_s + 1 for outage in outages)])
    return outages + list(forced_outages(units, network.lines, seed, end_s) if keys.forced_outages else ())


def _line(name: str, lines: Iterable[Line], key: str) -> Line:
    """By its name, or as "from-to" either way round where that is one line."""
    by_name = {line.name: line for line in lines}
    between = [
        x for x in by_name.values() if name in (f"{x.from_bus}-{x.to_bus}", f"{x.to_bus}-{x.from_bus}")
    ]
    if name in by_name or len(between) == 1:
        return by_name.get(name) or between[0]
    if between:
        raise InputError(
            f"{key}: several lines join {name}. Name one of {', '.join(x.name for x in between)}."
        )
    raise InputError(f"{key}: the case has no line {name!r}. {suggest(name, by_name)}")


def _check_buses(case: Case, network: Network) -> None:
    places = [
        (each.name, each.bus) for members in (case.units, case.sites, case.batteries) for each in members
    ]
    places += [(link.name, bus) for link in case.links for bus in (link.from_bus, link.to_bus)]
    buses = set(network.buses)
    for name, bus in places:
        if bus not in buses:
            raise InputError(
                f"{name} is at bus {bus}, which the graph does not have. Add the bus, or move it."
            )

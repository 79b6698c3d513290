"""Stand-alone clearing of one DC optimal power flow or one PGLib-UC instance, outside any run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from gridbid.grid.cases import detect_format, load_case
from gridbid.grid.cases.matpower import read_snapshot
from gridbid.grid.cases.notes import abbreviated
from gridbid.grid.cases.snapshot import Snapshot, peak_snapshot
from gridbid.grid.support.errors import InputError

__all__ = ["clear"]

DEFAULT_GAP = 0.01


@dataclass(frozen=True)
class Clearing:
    """The solution of an optimal power flow or of a unit commitment instance.

    A power flow's `cost` is in $ an hour. An instance's is in $, and it has `hours` but no grid.
    """

    cost: float
    bound: float
    """A lower bound: no feasible solution costs less."""
    lmp: dict[int, float] = field(default_factory=dict)
    output_mw: dict[str, float] = field(default_factory=dict)
    flow_mw: dict[str, float] = field(default_factory=dict)
    shadow_price: dict[str, float] = field(default_factory=dict)
    """The shadow price of each line at its limit, in $/MWh."""
    hours: tuple["Hour", ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def gap(self) -> float:
        """The optimality gap, as a share of the cost."""
        return (self.cost - self.bound) / max(abs(self.cost), 1.0)


@dataclass(frozen=True)
class Hour:
    """One hour of a solved unit commitment instance."""

    demand_mw: float
    price: float
    """The energy price. Like `reserve_price`, it is found with the commitment fixed."""
    reserve_price: float
    output_mw: dict[str, float]
    """The output of each unit that is on."""


def clear(case: str | Path, gap: float = DEFAULT_GAP) -> Clearing:
    """Solve a MATPOWER file, a PGLib-UC instance to within `gap`, or any other case's peak."""
    if not 0 <= gap < 1:
        raise InputError(
            f"The gap is {gap:g}. Give a share of the cost from 0 to under 1, such as 0.01 for 1 %."
        )
    match detect_format(case):
        case "pglib-uc":
            return _solve_unit_commitment(Path(case), gap)
        case "matpower":
            return _solve_power_flow(case, read_snapshot(Path(case)))
    return _solve_power_flow(case, peak_snapshot(load_case(case)))


def _solve_power_flow(source: str | Path, snapshot: Snapshot) -> Clearing:
    from gridbid.market.clearing.snapshot import clear_snapshot

    with _errors_with_source(source, snapshot.notes):
        result = clear_snapshot(snapshot)
    notes = snapshot.notes
    unpriced = [str(bus) for bus in sorted(snapshot.graph) if bus not in result.lmp]
    if unpriced:
        notes += (
            f"Buses that no generator can serve one more or one less MW have no price: "
            f"{abbreviated(unpriced)}.",
        )
    return Clearing(
        cost=result.cost,
        bound=result.bound,
        lmp=result.lmp,
        output_mw=result.output_mw,
        flow_mw=result.flow_mw,
        shadow_price=result.shadow_price,
        notes=notes,
    )


def _solve_unit_commitment(path: Path, gap: float) -> Clearing:
    from gridbid.grid.cases.pglib_uc import read_instance
    from gridbid.market.clearing.instance import clear_instance

    instance = read_instance(path)
    with _errors_with_source(path, instance.notes):
        result = clear_instance(instance, gap)
    cleared = result.cleared
    hours = []
    for hour, demand_mw in enumerate(instance.demand_mw.tolist()):
        output_mw = {
            unit.name: float(cleared.energy_mw[hour, index])
            for index, unit in enumerate(instance.units)
            if result.is_on[hour, index]
        }
        price = float(cleared.lmp[hour, 0])
        reserve_price = float(cleared.reserve_price[hour, 0])
        hours.append(Hour(demand_mw=demand_mw, price=price, reserve_price=reserve_price, output_mw=output_mw))
    return Clearing(cost=result.cost, bound=result.bound, hours=tuple(hours), notes=instance.notes)


@contextmanager
def _errors_with_source(source: str | Path, notes: tuple[str, ...]) -> Iterator[None]:
    """Add the file's name and the reader's notes to an error, since what was left out may be its cause."""
    try:
        yield
    except InputError as error:
        lines = [f"{source}: {error}"]
        lines.extend(f"Note: {note}" for note in notes)
        raise InputError("\n".join(lines)) from None

"""Solving one snapshot, or one PGLib-UC instance, outside any run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from gridbid.grid.cases import format_of, load_case
from gridbid.grid.cases.matpower import read_snapshot
from gridbid.grid.cases.notes import some
from gridbid.grid.cases.snapshot import Snapshot, peak_snapshot
from gridbid.grid.support.errors import InputError

__all__ = ["clear"]

DEFAULT_GAP = 0.01


@dataclass(frozen=True)
class Clearing:
    """A snapshot's `cost` is in $ an hour. An instance's is in $, and it has `hours` but no grid."""

    cost: float
    bound: float
    """Nothing that meets the constraints costs less."""
    lmp: dict[int, float] = field(default_factory=dict)
    output_mw: dict[str, float] = field(default_factory=dict)
    flow_mw: dict[str, float] = field(default_factory=dict)
    shadow_price: dict[str, float] = field(default_factory=dict)
    """For each line at its limit."""
    hours: tuple["Hour", ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def gap(self) -> float:
        return (self.cost - self.bound) / max(abs(self.cost), 1.0)


@dataclass(frozen=True)
class Hour:
    demand_mw: float
    price: float
    """With the commitment fixed, like `reserve_price`."""
    reserve_price: float
    output_mw: dict[str, float]
    """Of the units that are on."""


def clear(case: str | Path, gap: float = DEFAULT_GAP) -> Clearing:
    """Solve a MATPOWER file, a PGLib-UC instance to within `gap`, or any other case's peak."""
    if not 0 <= gap < 1:
        raise InputError(
            f"The gap is {gap:g}. Give a share of the cost from 0 to under 1, such as 0.01 for 1 %."
        )
    match format_of(case):
        case "pglib-uc":
            return _commit(Path(case), gap)
        case "matpower":
            return _dispatch(case, read_snapshot(Path(case)))
    return _dispatch(case, peak_snapshot(load_case(case)))


def _dispatch(source: str | Path, snapshot: Snapshot) -> Clearing:
    from gridbid.market.clearing.snapshot import clear_snapshot

    with _naming(source, snapshot.notes):
        result = clear_snapshot(snapshot)
    notes = snapshot.notes
    if unpriced := [str(bus) for bus in sorted(snapshot.graph) if bus not in result.lmp]:
        notes += (
            f"Buses that no generator can serve one more or one less MW have no price: {some(unpriced)}.",
        )
    return Clearing(**vars(result), notes=notes)


def _commit(path: Path, gap: float) -> Clearing:
    from gridbid.grid.cases.pglib_uc import read_instance
    from gridbid.market.clearing.instance import clear_instance

    instance = read_instance(path)
    with _naming(path, instance.notes):
        result = clear_instance(instance, gap)
    cleared = result.cleared
    hours = (
        Hour(
            demand_mw,
            float(cleared.lmp[hour, 0]),
            float(cleared.reserve_price[hour, 0]),
            {
                x.name: float(cleared.energy_mw[hour, at])
                for at, x in enumerate(instance.units)
                if result.is_on[hour, at]
            },
        )
        for hour, demand_mw in enumerate(instance.demand_mw.tolist())
    )
    return Clearing(result.cost, result.bound, hours=tuple(hours), notes=instance.notes)


@contextmanager
def _naming(source: str | Path, notes: tuple[str, ...]) -> Iterator[None]:
    """Clearing knows no files, and what was left out of one may be why it failed."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join([f"{source}: {error}", *(f"Note: {note}" for note in notes)])) from None

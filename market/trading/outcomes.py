"""What a day's two markets decided and its meters read: all that settlement needs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.market.tables import Rows, rows
from gridbid.market.trading.roster import Roster


@dataclass
class Outcome:
    """Of one auction, or with a leading axis of time, of a day's."""

    energy_mw: Floats
    """By participant, like the limits to which bids were cut."""
    low_mw: Floats
    high_mw: Floats
    reserve_mw: Floats
    """By participant and requirement."""
    iso_mw: Floats
    """By the roster's ISO positions."""
    lmp: Floats
    energy_price: Floats
    reserve_price: Floats
    """By requirement, like the next two."""
    required_mw: Floats
    short_mw: Floats

    @classmethod
    def blank(cls, roster: Roster, intervals: int) -> Self:
        who, buses, needs = len(roster), len(roster.bus_ids), len(roster.requirements)
        shapes = [(who,)] * 3 + [(who, needs), (len(roster.iso_bus),)] + [(buses,)] * 2 + [(needs,)] * 3
        return cls(*(np.zeros((intervals, *shape)) for shape in shapes))

    def add(self, step: int, weight: float, other: "Outcome") -> None:
        """Count `other` for `weight` of an interval."""
        _add(zip(vars(self).values(), vars(other).values(), strict=True), step, weight)

    def rows(self, market: str, time_s: Ints, roster: Roster) -> Iterator[Rows]:
        time = time_s[:, None]
        yield from dispatch_rows(
            market, time_s, roster, self.energy_mw, self.iso_mw, self.low_mw, self.high_mw
        )
        congestion = self.lmp - self.energy_price
        yield rows(
            "prices",
            time=time,
            market=market,
            bus=roster.bus_ids,
            lmp=self.lmp,
            energy=self.energy_price,
            congestion=congestion,
        )
        each = np.arange(len(roster.requirements))
        yield rows(
            "reserve_prices",
            time=time,
            market=market,
            product=(roster.products, each),
            price=self.reserve_price,
            area=([need.area for need in roster.requirements], each),
            required_mw=self.required_mw,
            short_mw=self.short_mw,
        )
        yield rows(
            "reserves",
            self.reserve_mw > 0,
            time=time[..., None],
            market=market,
            agent=(roster.names, np.arange(len(roster))[:, None]),
            product=(roster.products, each),
            mw=self.reserve_mw,
        )


def _add(pairs: Iterable[tuple[Floats, Floats]], step: int, weight: float) -> None:
    for by_interval, values in pairs:
        if values.size:
            by_interval[step] = values if weight == 1 else by_interval[step] + weight * values


def dispatch_rows(
    market: str,
    time_s: Ints,
    roster: Roster,
    mw: Floats,
    iso_mw: Floats,
    low_mw: Floats | float = np.nan,
    high_mw: Floats | float = np.nan,
) -> Iterator[Rows]:
    """A row for every participant, and for those of the ISO's positions that are in use."""
    yield rows(
        "dispatch",
        time=time_s[:, None],
        market=market,
        agent=(roster.names, np.arange(len(roster))),
        bus=roster.bus_ids[roster.bus],
        mw=mw,
        low_mw=low_mw,
        high_mw=high_mw,
    )
    yield rows(
        "dispatch",
        iso_mw != 0,
        time=time_s[:, None],
        market=market,
        agent=(roster.iso_names, np.arange(len(roster.iso_names))),
        bus=roster.bus_ids[roster.iso_bus],
        mw=iso_mw,
        low_mw=np.nan,
        high_mw=np.nan,
    )


class Meters:
    """A day's readings, [interval, participant] and [interval, ISO position]."""

    def __init__(self, roster: Roster, intervals: int) -> None:
        self.mw = np.zeros((intervals, len(roster)))
        self.iso_mw = np.zeros((intervals, len(roster.iso_bus)))

    def add(self, step: int, weight: float, mw: Floats, iso_mw: Floats) -> None:
        _add(((self.mw, mw), (self.iso_mw, iso_mw)), step, weight)

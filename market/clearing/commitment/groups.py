"""Identical units at a bus as one whole number, which spares the search their mirror images."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.commitment.offers import UnitOffer


class Groups:
    """Identical units with the same label, or with no `labels` each by itself. Arrays run [hour, group]."""

    def __init__(self, offers: list[UnitOffer], hours: int, labels: Sequence[object] | None = None) -> None:
        members: dict[object, list[int]] = {}
        for position, offer in enumerate(offers):
            members.setdefault((offer.signature(), labels[position]) if labels else position, []).append(
                position
            )
        self.members = list(members.values())
        self.offers, self.hours = offers, hours
        self.leaders = [offers[group[0]] for group in self.members]
        self.size = np.array([len(group) for group in self.members], dtype=float)
        self.everywhere = np.ones((hours, len(self.members)), dtype=bool)
        self.hour = np.arange(hours)[:, None]

    def each(self, value: Callable[[UnitOffer], ArrayLike]) -> Floats:
        """A value that the members of a group share."""
        return self._by_hour([value(leader) for leader in self.leaders])

    def total(self, value: Callable[[UnitOffer], ArrayLike]) -> Floats:
        return self._by_hour(
            [sum(np.asarray(value(self.offers[m])) for m in group) for group in self.members]
        )

    def rows(self, table: Callable[[UnitOffer], Floats]) -> Floats:
        """The leaders' four-column tables end to end, by column, with the group as a first column."""
        parts = [np.insert(table(leader), 0, group, axis=1) for group, leader in enumerate(self.leaders)]
        return np.concatenate([np.zeros((0, 5)), *parts]).T

    def share(self, by_group: Floats) -> Floats:
        """[hour, unit, ...] from [hour, group, ...], in equal parts."""
        group_of = np.zeros(len(self.offers), dtype=np.intp)
        for group, members in enumerate(self.members):
            group_of[members] = group
        return np.asarray((by_group.swapaxes(1, -1) / self.size)[..., group_of].swapaxes(1, -1))

    def split(self, count_on: Floats) -> Floats:
        """[hour, unit] from each group's count: the warmest start first, and the longest on stop first."""
        is_on = np.zeros((len(count_on), len(self.offers)))
        for counts, members in zip(count_on.T.round().astype(int), self.members, strict=True):
            is_on[:, members] = _take_turns([self.offers[member] for member in members], counts.tolist())
        return is_on

    def _by_hour(self, values: list[ArrayLike]) -> Floats:
        by_hour = np.zeros(self.everywhere.shape)
        for group, value in enumerate(values):
            by_hour[:, group] = value
        return by_hour


def _take_turns(offers: list[UnitOffer], counts: list[int]) -> list[list[bool]]:
    unit = offers[0].unit
    is_on = [offer.history.is_on > 0.5 for offer in offers]
    since = [-min((ago for ago, _ in offer.history.changes), default=math.inf) for offer in offers]
    schedule = []
    for hour, count in enumerate(counts):
        rank = []
        for offer, on, changed in zip(offers, is_on, since, strict=True):
            is_held = hour - changed < (unit.min_up_hours if on else unit.min_down_hours) - 1e-9
            must_be_on = offer.least_on[hour] > 0.5 or (on and is_held)
            must_be_off = offer.most_on[hour] < 0.5 or (not on and is_held)
            rank.append((must_be_on, not must_be_off, on, changed))
        chosen = sorted(range(len(offers)), key=rank.__getitem__, reverse=True)[:count]
        for member in range(len(offers)):
            if is_on[member] != (member in chosen):
                is_on[member], since[member] = member in chosen, hour
        schedule.append(list(is_on))
    return schedule

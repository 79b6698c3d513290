"""Steps that nothing links across time, merged by place and price, and the rule for ties.

Steps at one price share what clears in proportion to their size: always at one bus, and between
buses whenever the lines allow it.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats, Ints
from gridbid.market.clearing.balance import Balance


class Merged(NamedTuple):
    """One entry for each distinct place and price, in that order."""

    place: Ints
    price: Floats
    width_mw: Floats
    of_step: Ints
    """For each step that went in, the entry that holds it."""


def merge(place: Ints, price: Floats, width_mw: Floats) -> Merged:
    order = np.lexsort((price, place))
    place, price = place[order], price[order]
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = (place[1:] != place[:-1]) | (price[1:] != price[:-1])
    of_step = np.empty(len(order), dtype=np.intp)
    of_step[order] = is_first.cumsum() - 1
    return Merged(place[is_first], price[is_first], np.bincount(of_step, width_mw).astype(float), of_step)


class Pool:
    """Columns for merged steps. `slots` counts them by place, which is interval × buses + bus."""

    def __init__(self, balance: Balance, slots: Ints) -> None:
        self._balance, self.slots = balance, slots
        self._first_slot = slots.cumsum() - slots
        interval, bus = np.divmod(np.repeat(np.arange(len(slots)), slots), balance.shape[1])
        self._columns = balance.program.add_columns(interval, upper=0.0)
        balance.inject(self._columns, interval, bus)

    def offer(self, steps: Merged) -> None:
        self._steps = steps
        rank = np.arange(len(steps.place)) - np.searchsorted(steps.place, steps.place)
        self._slot = self._first_slot[steps.place] + rank
        zero_mw, width_mw, price = np.zeros((3, len(self._columns)))
        width_mw[self._slot], price[self._slot] = steps.width_mw, steps.price
        self._balance.program.set_bounds(self._columns, zero_mw, width_mw)
        self._balance.program.set_costs(self._columns, price)

    def accepted_share(self, values: Floats, lmp: Floats, injection_mw: Floats) -> Floats:
        """For each step that went in, in the intervals of `lmp`. Moves `injection_mw` as ties are shared."""
        steps, buses = self._steps, self._balance.shape[1]
        share = np.minimum(np.maximum(values[self._columns[self._slot]] / steps.width_mw, 0.0), 1.0)
        settled = np.searchsorted(steps.place, lmp.size)
        marginal = np.flatnonzero(np.abs(steps.price[:settled] - lmp.ravel()[steps.place[:settled]]) < 1e-7)
        ties: dict[tuple[int, int, float], list[int]] = {}
        for each in marginal.tolist():
            interval, bus = divmod(int(steps.place[each]), buses)
            ties.setdefault((interval, self._balance.grid.island[bus], steps.price[each]), []).append(each)
        for (interval, _, _), tied in ties.items():
            if len(tied) > 1:
                width_mw = steps.width_mw[tied]
                even = share[tied] @ width_mw / width_mw.sum()
                moved_mw = np.bincount(steps.place[tied] % buses, (even - share[tied]) * width_mw, buses)
                if self._lines_allow(injection_mw[interval], injection_mw[interval] + moved_mw):
                    share[tied] = even
                    injection_mw[interval] += moved_mw
        return np.asarray(share[steps.of_step])

    def _lines_allow(self, before_mw: Floats, after_mw: Floats) -> bool:
        grid = self._balance.grid
        before, after = grid.factors.flows_mw(np.array([before_mw, after_mw]))
        checks = [(before, after, grid.rating_mw)]
        if grid.emergency_mw is not None:
            guarded = self._balance.after_losses_mw
            checks.append((guarded(before), guarded(after), grid.emergency_mw[:, None]))
        return all(
            (np.abs(new) <= np.maximum(np.abs(old), limit) + TOLERANCE_MW).all() for old, new, limit in checks
        )

"""What every asset but the units can do at this moment, with the reserve that it has sold set aside."""

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.trading.roster import Roster


class Ranges:
    """For one day."""

    def __init__(self, roster: Roster, day: int, steps: int) -> None:
        self._roster = roster
        self.stateful = [roster.resources[each] for each in roster.stateful]
        self.passive_mw = passive_actuals_mw(roster, day, steps)
        """[least or most, interval, passive asset]"""

    def now(self, step: int, hours: float, sold_mw: Floats) -> tuple[Floats, Floats, Floats]:
        """(least, most, reserve held), given the reserve sold for this hour [participant, requirement]."""
        roster = self._roster
        range_mw, held_mw = np.zeros((2, len(roster))), np.zeros(sold_mw.shape)
        if len(roster.passive):
            range_mw[:, roster.passive] = self.passive_mw[:, step]
        if self.stateful:
            range_mw.T[roster.stateful] = [resource.range_mw(step, hours) for resource in self.stateful]
        if roster.requirements:
            up_mw, down_mw = sold_mw @ roster.is_up, sold_mw @ roster.is_down
            holders: list[int] = roster.stateful[(up_mw + down_mw)[roster.stateful] > 0].tolist()
            for each in holders:
                holding = roster.resources[each].hold(float(up_mw[each]), float(down_mw[each]), step, hours)
                held_mw[each], range_mw[:, each] = holding[0] * sold_mw[each], holding[1:]
        return range_mw[0], range_mw[1], held_mw


def passive_actuals_mw(roster: Roster, day: int, steps: int) -> Floats:
    ranges = [roster.resources[each].actual_range_mw(day) for each in roster.passive.tolist()]
    return np.array(ranges, dtype=float).reshape(-1, 2, steps).transpose(1, 2, 0)

"""On, off, and minimum up and down times.

is_on(t) - is_on(t - 1) = starts(t) - stops(t)
starts within the minimum up time ≤ is_on(t)
stops within the minimum down time ≤ size - is_on(t)
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.market.clearing.commitment.groups import Groups
from gridbid.market.clearing.program import Program


class Status(NamedTuple):
    """Columns, [hour, group]."""

    is_on: Ints
    starts: Ints
    stops: Ints


def add_status(program: Program, groups: Groups) -> Status:
    hour, everywhere = groups.hour, groups.everywhere
    is_on = program.add_columns(
        hour,
        lower=groups.total(lambda offer: offer.least_on),
        upper=groups.total(lambda offer: offer.most_on),
        cost=groups.each(lambda offer: offer.cost_at_minimum),
    )
    coldest_start_cost = groups.each(lambda offer: offer.unit.start_costs[-1][1])
    starts = program.add_columns(hour, upper=groups.size, cost=coldest_start_cost)
    stops = program.add_columns(hour, upper=groups.size, cost=groups.each(lambda offer: offer.unit.stop_cost))

    initially_on = groups.total(lambda offer: offer.history.is_on) * (hour == 0)
    changes = program.add_rows(everywhere, initially_on, initially_on)
    program.add_terms(changes, is_on)
    program.add_terms(changes[1:], is_on[:-1], -1.0)
    program.add_terms(changes, starts, -1.0)
    program.add_terms(changes, stops)

    stays_up = program.add_rows(everywhere, upper=-groups.total(lambda offer: offer.recent_starts))
    program.add_terms(stays_up, is_on, -1.0)
    add_window(program, stays_up, starts, 0.0, groups.each(lambda offer: max(offer.unit.min_up_hours, 1)))

    stays_down = program.add_rows(
        everywhere, upper=groups.size - groups.total(lambda offer: offer.recent_stops)
    )
    program.add_terms(stays_down, is_on)
    add_window(program, stays_down, stops, 0.0, groups.each(lambda offer: max(offer.unit.min_down_hours, 1)))
    return Status(is_on, starts, stops)


def add_window(
    program: Program, rows: Ints, columns: Ints, least: Floats | float, under: Floats, sign: float = 1.0
) -> None:
    """Add to each hour's row the columns of the hours that lie from `least` to `under` hours before it."""
    hour = np.arange(len(rows))
    ago = (hour[None, :] - hour[:, None])[:, :, None]
    inside = (ago >= np.maximum(np.asarray(least) - 1e-9, 0)) & (ago < under - 1e-9)
    program.add_terms(rows[None], columns[:, None], sign * inside)

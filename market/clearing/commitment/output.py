"""Output above minimum, and the reserve that shares the unit's range with it.

step ≤ its width × is_on, less what a start or a coming stop puts out of reach
above + upward reserve ≤ range × is_on, less the same
downward reserve ≤ above
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints
from gridbid.market.clearing.commitment.groups import Groups
from gridbid.market.clearing.commitment.status import Status
from gridbid.market.clearing.program import ABSENT, Program
from gridbid.market.clearing.ramps import Ramps
from gridbid.market.clearing.reserves import Reserves


class Columns(NamedTuple):
    """Columns that each belong to an hour and a group."""

    hour: Ints
    group: Ints
    columns: Ints

    def add_to(self, program: Program, rows: Ints, coefficient: Floats | Flags | float = 1.0) -> None:
        program.add_terms(rows[self.hour, self.group], self.columns, coefficient)


class Output(NamedTuple):
    steps: Columns
    reserve: Columns
    requirement: Ints


def add_output(program: Program, groups: Groups, status: Status, reserves: Reserves) -> Output:
    range_mw = groups.each(lambda offer: offer.unit.max_mw - offer.unit.min_mw)
    start_mw = groups.each(lambda offer: Ramps.of(offer.unit, 1.0).start_mw)
    stop_mw = groups.each(lambda offer: Ramps.of(offer.unit, 1.0).stop_mw)
    stops_next = np.concatenate([status.stops[1:], np.full_like(status.stops[:1], ABSENT)])
    # Only a unit that must run two hours cannot both start and stop, so only its limits can be added up.
    stays = groups.each(lambda offer: offer.unit.min_up_hours) > 1

    group, hour, from_mw, width_mw, price = groups.rows(lambda offer: offer.steps)
    at = hour.astype(np.intp), group.astype(np.intp)
    steps = Columns(*at, program.add_columns(hour, upper=width_mw * groups.size[at[1]], cost=price))
    within = program.add_rows(np.ones(len(hour), dtype=bool), upper=0.0)
    program.add_terms(within, steps.columns)
    program.add_terms(within, status.is_on[at], -width_mw)
    program.add_terms(within, status.starts[at], np.clip(from_mw + width_mw - start_mw[at], 0, width_mw))
    program.add_terms(
        within, stops_next[at], np.clip(from_mw + width_mw - stop_mw[at], 0, width_mw) * stays[at]
    )

    group, hour, requirement, offered_mw, price = groups.rows(lambda offer: offer.reserves)
    at, meets = (hour.astype(np.intp), group.astype(np.intp)), requirement.astype(np.intp)
    reserve = Columns(*at, program.add_columns(hour, upper=offered_mw * groups.size[at[1]], cost=price))
    reserves.supply(reserve.columns, reserve.hour, meets)
    while_on = program.add_rows(offered_mw < range_mw[at], upper=0.0)
    program.add_terms(while_on, reserve.columns)
    program.add_terms(while_on, status.is_on[at], -offered_mw)

    holds_up, holds_down = np.zeros((2, *range_mw.shape), dtype=bool)
    holds_up[reserve.hour[reserves.is_up[meets]], reserve.group[reserves.is_up[meets]]] = True
    holds_down[reserve.hour[reserves.is_down[meets]], reserve.group[reserves.is_down[meets]]] = True
    for where, for_start_mw, for_stop_mw in (
        (holds_up, range_mw - start_mw, (range_mw - stop_mw) * stays),
        (~stays & (stop_mw < range_mw), 0.0, range_mw - stop_mw),
    ):
        headroom = program.add_rows(where, upper=0.0)
        steps.add_to(program, headroom)
        reserve.add_to(program, headroom, reserves.is_up[meets])
        program.add_terms(headroom, status.is_on, -range_mw)
        program.add_terms(headroom, status.starts, for_start_mw)
        program.add_terms(headroom, stops_next, for_stop_mw)

    footroom = program.add_rows(holds_down, upper=0.0)
    reserve.add_to(program, footroom, reserves.is_down[meets])
    steps.add_to(program, footroom, -1.0)
    return Output(steps, reserve, meets)

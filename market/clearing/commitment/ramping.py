"""Ramps between hours, on output above minimum. `is_on - starts` is the part that was on already.

above(t) + upward reserve(t) - above(t - 1) ≤ ramp up × (is_on - starts) + start limit × starts
above(t - 1) - above(t) ≤ ramp down × (is_on - starts) + stop limit × stops
"""

import numpy as np

from gridbid.market.clearing.commitment.groups import Groups
from gridbid.market.clearing.commitment.output import Output
from gridbid.market.clearing.commitment.status import Status
from gridbid.market.clearing.program import ABSENT, Program
from gridbid.market.clearing.ramps import Ramps
from gridbid.market.clearing.reserves import Reserves


def add_ramping(program: Program, groups: Groups, status: Status, output: Output, reserves: Reserves) -> None:
    up_mw, down_mw, start_mw, stop_mw = (
        np.array([Ramps.of(o.unit, 1.0) for o in groups.leaders]).reshape(-1, 4).T
    )
    range_mw = groups.each(lambda offer: offer.unit.max_mw - offer.unit.min_mw)
    is_first = groups.hour == 0
    initial_mw = is_first * groups.total(lambda o: o.history.output_mw - o.history.is_on * o.unit.min_mw)

    rises = program.add_rows(up_mw < range_mw, upper=initial_mw)
    output.reserve.add_to(program, rises, reserves.is_up[output.requirement])
    program.add_terms(rises, status.is_on, -up_mw)
    program.add_terms(rises, status.starts, up_mw - start_mw)

    falls = program.add_rows((down_mw < range_mw) | is_first, upper=-initial_mw)
    program.add_terms(falls, status.is_on, -down_mw)
    program.add_terms(falls, status.starts, down_mw)
    program.add_terms(falls, status.stops, -stop_mw)

    for rows, sign in ((rises, 1.0), (falls, -1.0)):
        output.steps.add_to(program, rows, sign)
        output.steps.add_to(program, np.concatenate([rows[1:], np.full_like(rows[:1], ABSENT)]), -sign)

"""Commitment, start-up and shut-down variables, with minimum up and down times.

For a cluster of n units, with u on, v starting and w stopping:

    changes              u(t) - u(t - 1) = v(t) - w(t)
    minimum up time      Σ v within that time ≤ u(t)
    minimum down time    Σ w within that time ≤ n - u(t)

Starts and stops from before the first hour are constants, and so move to the right side.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.market.clearing.commitment.clusters import Clusters
from gridbid.market.clearing.commitment.offers import TOLERANCE_HOURS
from gridbid.market.clearing.program import ABSENT, Program


class Status(NamedTuple):
    """The columns of u, v and w, each [hour, cluster]."""

    is_on: Ints
    starts: Ints
    stops: Ints


def add_status(program: Program, clusters: Clusters) -> Status:
    """Add the status columns and their constraints. Every start is charged as a cold one."""
    hour = clusters.hour
    is_on = program.add_columns(
        hour,
        lower=clusters.total(lambda offer: offer.min_on),
        upper=clusters.total(lambda offer: offer.max_on),
        cost=clusters.shared(lambda offer: offer.cost_at_minimum),
    )
    cold_start_cost = clusters.shared(lambda offer: offer.unit.start_costs[-1][1])
    starts = program.add_columns(hour, upper=clusters.size, cost=cold_start_cost)
    stop_cost = clusters.shared(lambda offer: offer.unit.stop_cost)
    stops = program.add_columns(hour, upper=clusters.size, cost=stop_cost)

    is_first_hour = hour == 0
    initially_on = clusters.total(lambda offer: offer.history.is_on) * is_first_hour
    changes = program.add_rows(clusters.everywhere, lower=initially_on, upper=initially_on)
    program.add_terms(changes, is_on)
    program.add_terms(changes[1:], is_on[:-1], -1.0)
    program.add_terms(changes, starts, -1.0)
    program.add_terms(changes, stops)

    min_up_hours = clusters.shared(lambda offer: max(offer.unit.min_up_hours, 1))
    recent_starts = clusters.total(lambda offer: offer.recent_starts)
    min_up = program.add_rows(clusters.everywhere, upper=-recent_starts)
    program.add_terms(min_up, is_on, -1.0)
    add_window_sum(program, min_up, starts, 0.0, min_up_hours)

    min_down_hours = clusters.shared(lambda offer: max(offer.unit.min_down_hours, 1))
    recent_stops = clusters.total(lambda offer: offer.recent_stops)
    min_down = program.add_rows(clusters.everywhere, upper=clusters.size - recent_stops)
    program.add_terms(min_down, is_on)
    add_window_sum(program, min_down, stops, 0.0, min_down_hours)
    return Status(is_on=is_on, starts=starts, stops=stops)


def add_window_sum(
    program: Program,
    rows: Ints,
    columns: Ints,
    from_hours: Floats | float,
    to_hours: Floats,
    sign: float = 1.0,
) -> None:
    """Add  sign × Σ columns(t - lag)  to the row of each hour t, over  from_hours ≤ lag < to_hours."""
    hour = np.arange(len(rows))
    lag = (hour[None, :] - hour[:, None])[:, :, None]  # [column's hour, row's hour, 1]
    min_lag = np.maximum(np.asarray(from_hours) - TOLERANCE_HOURS, 0)
    is_in_window = (lag >= min_lag) & (lag < to_hours - TOLERANCE_HOURS)
    program.add_terms(rows[None], columns[:, None], sign * is_in_window)


def next_hour(indices: Ints) -> Ints:
    """For each hour, the rows or columns of the hour after it, and `ABSENT` for the last hour."""
    return np.concatenate([indices[1:], np.full_like(indices[:1], ABSENT)])

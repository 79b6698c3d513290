"""The congestion component of a price, split among the line limits that bound.

    share = -shadow price × shift factor

The shift factor is the MW that one MW from the bus to the reference bus adds to the limited flow. After the
loss of line k, line l carries its own flow and a fraction of k's, the line outage distribution factor:

    post-contingency shift factor of l = shift factor of l + LODF(l, k) × shift factor of k
"""

from __future__ import annotations

import json
import math
from collections import defaultdict
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gridbid.experiments.explain.answers import LineShare
from gridbid.experiments.explain.interval import MarketInterval
from gridbid.grid.network import Line, Network

if TYPE_CHECKING:
    from gridbid.grid.shift_factors import ShiftFactors


class _Limit(NamedTuple):
    """A line's limit in one direction, on one topology."""

    line: str
    lost_line: str
    lines_out: str
    """The names of the lines that were out of service, as JSON."""
    direction: float
    """1 for flow from the line's from-bus to its to-bus, and -1 for the reverse."""
    limit_mw: float


def line_shares(interval: MarketInterval, bus: int) -> tuple[LineShare, ...]:
    """Each binding limit's share of the price at a bus, largest first.

    A limit that bound on two topologies within the interval has a share for each.
    """
    bindings = _binding_limits(interval)
    if not bindings:
        return ()
    from gridbid.grid.shift_factors import ShiftFactors  # slow to import, and needed only under congestion

    network = _read_network(interval)
    line_index = {line.name: index for index, line in enumerate(network.lines)}
    bus_index = network.buses.index(bus)

    @cache
    def shift_factors(lines_out: str) -> ShiftFactors:
        return ShiftFactors(network, [line_index[name] for name in json.loads(lines_out)])

    shares = []
    for limit, flows_and_prices in bindings.items():
        monitored = line_index[limit.line]
        lost = line_index.get(limit.lost_line)
        forward_factor = _shift_factor(shift_factors(limit.lines_out), monitored, lost, bus_index)
        factor = limit.direction * forward_factor + 0.0  # adding 0.0 turns -0.0 into 0.0
        shadow_price = sum(price for _, price in flows_and_prices)
        line = network.lines[monitored]
        is_forward = limit.direction > 0
        share = LineShare(
            line=limit.line,
            lost_line=limit.lost_line or None,
            from_bus=line.from_bus if is_forward else line.to_bus,
            to_bus=line.to_bus if is_forward else line.from_bus,
            flow_mw=max(abs(flow_mw) for flow_mw, _ in flows_and_prices),
            limit_mw=limit.limit_mw,
            shadow_price=shadow_price,
            shift_factor=factor,
            share=-shadow_price * factor + 0.0,
        )
        shares.append(share)
    shares.sort(key=lambda share: (-abs(share.share), share.line, share.lost_line or ""))
    return tuple(shares)


def _binding_limits(interval: MarketInterval) -> dict[_Limit, list[tuple[float, float]]]:
    """For each limit, its flow and its shadow price in each dispatch in which it bound."""
    bindings = defaultdict(list)
    rows = interval.rows("constraints", "line, lost_line, lines_out, mw, limit_mw, shadow_price")
    for line, lost_line, lines_out, flow_mw, limit_mw, shadow_price in rows:
        limit = _Limit(
            line=line,
            lost_line=lost_line,
            lines_out=lines_out,
            direction=math.copysign(1, flow_mw),
            limit_mw=limit_mw,
        )
        bindings[limit].append((flow_mw, shadow_price))
    return bindings


def _shift_factor(factors: ShiftFactors, monitored: int, lost: int | None, bus: int) -> float:
    """The shift factor of a bus on the monitored line, after the loss of another line if one is given."""
    monitored_row, lost_row = factors.rows(np.array([monitored, monitored if lost is None else lost]))
    if lost is None:
        return float(monitored_row[bus])
    ends = [factors.from_bus[lost], factors.to_bus[lost]]
    transfer = [1, -1]  # one MW from the lost line's from-bus to its to-bus
    lodf = (monitored_row[ends] @ transfer) / (1 - lost_row[ends] @ transfer)
    return float(monitored_row[bus] + lodf * lost_row[bus])


def _read_network(interval: MarketInterval) -> Network:
    buses = interval.database.rows("SELECT bus, area, reference FROM buses ORDER BY bus")
    line_rows = interval.database.rows("SELECT line, from_bus, to_bus, reactance_pu, tap FROM lines")
    lines = [
        Line(name=name, from_bus=from_bus, to_bus=to_bus, reactance_pu=reactance_pu, tap=tap)
        for name, from_bus, to_bus, reactance_pu, tap in line_rows
    ]
    return Network(
        buses=tuple(bus for bus, _, _ in buses),
        lines=tuple(lines),
        areas=tuple(area for _, area, _ in buses),
        positions_km=(None,) * len(buses),
        references=frozenset(bus for bus, _, is_reference in buses if is_reference),
    )

"""Each binding limit's share of a price:  -shadow price × the MW that one MW from the bus adds to its flow.

After the loss of line k, line l carries its own flow and a fraction of k's, and so do its shift factors.
"""

from __future__ import annotations

import json
import math
from collections import defaultdict
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from gridbid.experiments.explain.answers import LineShare
from gridbid.experiments.explain.moment import Moment
from gridbid.grid.network import Line, Network

if TYPE_CHECKING:
    from gridbid.grid.shift_factors import ShiftFactors


def line_shares(moment: Moment, bus: int) -> tuple[LineShare, ...]:
    """Largest first. A limit that bound on two topologies within the interval has a share for each."""
    by_limit = defaultdict(list)
    columns = "line, lost_line, lines_out, mw, limit_mw, shadow_price"
    for line, lost, lines_out, mw, limit_mw, shadow_price in moment.rows("constraints", columns):
        by_limit[line, lost, lines_out, math.copysign(1, mw), limit_mw].append((mw, shadow_price))
    if not by_limit:
        return ()
    from gridbid.grid.shift_factors import ShiftFactors

    network = _read_network(moment)
    at = {line.name: position for position, line in enumerate(network.lines)}
    factors = cache(lambda lines_out: ShiftFactors(network, [at[name] for name in json.loads(lines_out)]))
    shares = []
    for (line, lost, lines_out, sign, limit_mw), bindings in by_limit.items():
        factor = sign * _factor(factors(lines_out), at[line], at.get(lost), network.buses.index(bus)) + 0.0
        flow_mw, shadow_price = max(abs(mw) for mw, _ in bindings), sum(price for _, price in bindings)
        ends = (network.lines[at[line]].from_bus, network.lines[at[line]].to_bus)[:: int(sign)]
        figures = flow_mw, limit_mw, shadow_price, factor, -shadow_price * factor + 0.0
        shares.append(LineShare(line, lost or None, ends[0], ends[1], *figures))
    return tuple(sorted(shares, key=lambda x: (-abs(x.share), x.line, x.lost_line or "")))


def _factor(grid: ShiftFactors, line: int, lost: int | None, bus: int) -> float:
    own, of_lost = grid.rows(np.array([line, line if lost is None else lost]))
    if lost is None:
        return float(own[bus])
    ends = [grid.from_bus[lost], grid.to_bus[lost]]
    moved = (own[ends] @ [1, -1]) / (1 - of_lost[ends] @ [1, -1])
    return float(own[bus] + moved * of_lost[bus])


def _read_network(moment: Moment) -> Network:
    rows = moment.database.rows
    buses, areas, is_reference = zip(
        *rows("SELECT bus, area, reference FROM buses ORDER BY bus"), strict=True
    )
    lines = tuple(Line(*row) for row in rows("SELECT line, from_bus, to_bus, reactance_pu, tap FROM lines"))
    references = frozenset(bus for bus, is_chosen in zip(buses, is_reference, strict=True) if is_chosen)
    return Network(buses, lines, areas, (None,) * len(buses), references)

"""A day of one market's flows and binding limits, and its auctions' costs."""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints
from gridbid.market.clearing.auction import LineLimit
from gridbid.market.nodal.topology import Topology
from gridbid.market.tables import Rows, rows


class GridRecord:
    def __init__(self, topology: Topology, intervals: int) -> None:
        self._topology = topology
        self._flow_mw, self._shadow_price = np.zeros((2, intervals, len(topology.line_names)))
        self._limits: list[tuple[float, ...]] = []
        self._topologies: dict[bytes, int] = {}

    def add(
        self, step: int, weight: float, flow_mw: Floats, limits: Iterable[LineLimit], in_service: Flags
    ) -> None:
        """Count one dispatch for `weight` of interval `step`."""
        self._flow_mw[step] += weight * flow_mw
        for _, line, lost, flow, limit_mw, shadow_price in limits:
            topology = self._topologies.setdefault(in_service.tobytes(), len(self._topologies))
            self._limits.append((step, line, lost, flow, limit_mw, weight * shadow_price, topology))
            self._shadow_price[step, line] += weight * shadow_price * (lost < 0)

    def rows(self, market: str, time_s: Ints) -> Iterator[Rows]:
        topology, names = self._topology, self._topology.line_names
        yield rows(
            "flows",
            time=time_s[:, None],
            market=market,
            line=(names, np.arange(len(names))),
            from_bus=np.array([line.from_bus for line in topology.network.lines], dtype=np.int64),
            to_bus=np.array([line.to_bus for line in topology.network.lines], dtype=np.int64),
            mw=self._flow_mw,
            limit_mw=np.where(np.isfinite(topology.rating_mw), topology.rating_mw, np.nan),
            shadow_price=self._shadow_price,
        )
        step, line, lost, flow_mw, limit_mw, shadow_price, among = np.array(self._limits).reshape(-1, 7).T
        lines_out = [
            json.dumps([name for name, is_in in zip(names, in_service, strict=True) if not is_in])
            for in_service in self._topologies
        ]
        yield rows(
            "constraints",
            time=time_s[step.astype(int)],
            market=market,
            line=(names, line.astype(int)),
            lost_line=(["", *names], lost.astype(int) + 1),
            mw=flow_mw,
            limit_mw=limit_mw,
            shadow_price=shadow_price,
            lines_out=(lines_out, among.astype(int)),
        )

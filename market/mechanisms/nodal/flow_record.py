"""The record of one market's line flows, binding limits and bounded prices through a day."""

import json
from collections.abc import Iterator

import numpy as np

from gridbid.grid.quantities import Flags, Ints
from gridbid.market.clearing.auction import Cleared
from gridbid.market.clearing.balance import BASE_CASE
from gridbid.market.operations.topology import Topology
from gridbid.market.tables import Rows, labels, rows

MIN_EXCESS = 1e-7  # $/MWh: less is the solver's rounding


class FlowRecord:
    """A day's rows for the `flows`, `constraints` and `bounded_prices` tables."""

    def __init__(self, topology: Topology, periods: int) -> None:
        self._topology = topology
        self._flow_mw = np.zeros((periods, len(topology.line_names)))
        self._shadow_price = np.zeros_like(self._flow_mw)
        self._lmp_excess = np.zeros((periods, len(topology.network.buses)))
        self._limits: list[tuple[float, ...]] = []
        self._topologies: dict[bytes, int] = {}
        """A number for each set of lines in service under which a limit was binding."""

    def add(self, period: int, share: float, cleared: Cleared, interval: int, in_service: Flags) -> None:
        """Count one `interval` of an auction for `share` of one of the day's periods."""
        self._flow_mw[period] += share * cleared.flow_mw[interval]
        self._lmp_excess[period] += share * cleared.lmp_excess[interval]
        for limit in cleared.limits:
            if limit.interval != interval:
                continue
            topology = self._topologies.setdefault(in_service.tobytes(), len(self._topologies))
            shadow_price = share * limit.shadow_price
            self._limits.append(
                (period, limit.line, limit.lost, limit.flow_mw, limit.limit_mw, shadow_price, topology)
            )
            if limit.lost == BASE_CASE:
                self._shadow_price[period, limit.line] += shadow_price

    def rows(self, market: str, time_s: Ints) -> Iterator[Rows]:
        names = self._topology.line_names
        lines = self._topology.network.lines
        rating_mw = self._topology.rating_mw
        yield rows(
            "flows",
            time=time_s[:, None],
            market=market,
            line=labels(names),
            from_bus=np.array([line.from_bus for line in lines], dtype=np.int64),
            to_bus=np.array([line.to_bus for line in lines], dtype=np.int64),
            mw=self._flow_mw,
            limit_mw=np.where(np.isfinite(rating_mw), rating_mw, np.nan),
            shadow_price=self._shadow_price,
        )
        yield rows(
            "bounded_prices",
            np.abs(self._lmp_excess) > MIN_EXCESS,
            time=time_s[:, None],
            market=market,
            bus=np.array(self._topology.network.buses, dtype=np.int64),
            excess=self._lmp_excess,
        )
        period, line, lost, flow_mw, limit_mw, shadow_price, topology = (
            np.array(self._limits).reshape(-1, 7).T
        )
        lines_out = [
            json.dumps([name for name, is_in in zip(names, in_service, strict=True) if not is_in])
            for in_service in self._topologies
        ]
        yield rows(
            "constraints",
            time=time_s[period.astype(int)],
            market=market,
            line=(names, line.astype(int)),
            lost_line=(["", *names], lost.astype(int) + 1),
            mw=flow_mw,
            limit_mw=limit_mw,
            shadow_price=shadow_price,
            lines_out=(lines_out, topology.astype(int)),
        )

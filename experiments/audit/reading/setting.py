"""What holds for the whole run: its rules, its agents, its grid and its outages."""

import json
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from gridbid.experiments.audit.circuit import Circuit, Grid
from gridbid.experiments.audit.reading.files import Files
from gridbid.experiments.audit.reading.units import Units
from gridbid.grid.quantities import DAY_S, Floats, Ints

ANY_PRICE = 1e9  # stands for no limit in the bids of price takers
SCARCITY_STEPS = {  # (share of the requirement, price), unless the scenario gives its own
    "spinning": [(0.1, 25.0), (0.4, 300.0), (0.5, 850.0)],
    "regulation": [(1.0, 1000.0)],
    "flex_up": [(1.0, 50.0)],
    "flex_down": [(1.0, 50.0)],
}


class Outage(NamedTuple):
    """Of a line or a unit, by its position. Times are in seconds from the run's start."""

    kind: str
    position: int
    start_s: int
    end_s: int


class Setting:
    def __init__(self, files: Files, scenario: dict[str, Any]) -> None:
        self.start = files.start
        with files.trusting("its manifest"):
            self.rules: dict[str, Any] = scenario["market"]
            self.fleet_keys: dict[str, dict[str, Any]] = scenario["agents"]
            self.design = {name: name for name in ("nodal", "tape", "tariff")}[self.rules["design"]]
            self.interval_s: int = 60 * self.rules["real_time_minutes"]
            self.steps, self.hours = DAY_S // self.interval_s, self.interval_s / 3600
            self.scarcity_steps = SCARCITY_STEPS | self.rules["scarcity_prices"]
            self.has_day_ahead = bool(self.rules["day_ahead"] or not self.rules["real_time"])
        with files.trusting("the table of its agents or of its grid"):
            self._read_agents(files)
            self._read_grid(files)
        with files.trusting("the table of its outages"):
            self._read_outages(files)
        self.circuit = lru_cache(maxsize=8)(lambda out: Circuit(self.grid, out))

    def _read_agents(self, files: Files) -> None:
        agents = files.read("agents", 0)
        self.names: list[str] = agents.values("agent")
        self.index = {name: each for each, name in enumerate(self.names)}
        self.kinds, self.fleets = np.array(agents.values("kind"), dtype=str), agents.values("fleet")
        self.assets: list[dict[str, Any]] = list(map(cache(json.loads), agents.values("asset")))
        self.bus_id, self.slot_s = agents["bus"], np.nan_to_num(60 * agents["slot_minutes"]).astype(np.intp)
        self.is_iso_scheduled = agents["iso_scheduled"] == 1
        self.is_unit = np.array(["cost_steps" in asset for asset in self.assets], dtype=bool)
        self.units = Units.of(np.flatnonzero(self.is_unit), self.names, self.assets)

    def _read_grid(self, files: Files) -> None:
        buses, lines = files.read("buses", 0), files.read("lines", 0)
        ids = buses["bus"] if self.design == "nodal" else np.unique(self.bus_id)
        self.bus_index = {int(bus): each for each, bus in enumerate(ids.tolist())}
        self.bus_ids, self.bus_names = ids, [f"bus {bus}" for bus in self.bus_index]
        self.areas = np.array(buses.values("area") if self.design == "nodal" else [""] * len(ids), dtype=str)
        self.bus = self._buses(self.bus_id)
        self.line_names: list[str] = lines.values("line")
        self.line_index = {name: each for each, name in enumerate(self.line_names)}
        if self.design != "nodal":
            return
        self.grid = Grid(
            from_bus=self._buses(lines["from_bus"]),
            to_bus=self._buses(lines["to_bus"]),
            mw_per_radian=100 / (lines["reactance_pu"] * lines["tap"]),
            shift_radians=np.radians(lines["shift_deg"]),
            is_reference=buses["reference"] == 1,
        )
        has_limits, rating_mw = self.rules["network"], np.nan_to_num(lines["rating_mw"], nan=np.inf)
        self.rating_mw = rating_mw if has_limits else np.full(len(lines), np.inf)
        self.emergency_mw = np.where(np.isnan(lines["emergency_mw"]), rating_mw, lines["emergency_mw"])
        terms = files.read("dc_lines", 0).each(
            "line", "from_bus", "to_bus", "min_mw", "max_mw", "fixed_loss_mw", "loss_share"
        )
        self.dc_lines: list[tuple[Any, ...]] = [
            (name, self.bus_index[start], self.bus_index[end], *rest)
            for name, start, end, *rest in (terms if has_limits else ())
        ]

    def _read_outages(self, files: Files) -> None:
        index = {"line": self.line_index, "unit": {name: each for each, name in enumerate(self.units.names)}}
        self.outages = [
            Outage(kind, index[kind][name], day * DAY_S + start_s, day * DAY_S + end_s)
            for day in range(files.days if self.design == "nodal" else 0)
            for kind, name, start_s, end_s in files.read("outages", day + 1).each(
                "kind", "name", "time", "until"
            )
        ]

    def _buses(self, ids: Floats) -> Ints:
        return np.array([self.bus_index[bus] for bus in ids.tolist()], dtype=np.intp)

    def of_kind(self, *kinds: str) -> tuple[Ints, list[str]]:
        chosen = np.flatnonzero(np.isin(self.kinds, kinds))
        return chosen, [self.names[each] for each in chosen]

    def key(self, name: str, agents: Ints) -> Floats:
        return np.array([self.assets[each].get(name) for each in agents], dtype=float)

    def by_bus(self, mw: Floats) -> Floats:
        """[period, bus] from [period, agent]."""
        return np.array([np.bincount(self.bus, row, len(self.bus_ids)) for row in mw])

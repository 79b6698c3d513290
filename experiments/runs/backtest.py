"""How batteries were used and, on a tape, how that compares with perfect foresight."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from gridbid.experiments.runs.folder import RunFolder
    from gridbid.grid.quantities import Floats

MOST_COMPARED = 25  # fleets, since each different battery takes an optimisation of its own

FLEETS = """
    WITH sold AS (SELECT agent, sum(greatest(mw, 0)) AS mw FROM dispatch WHERE market = 'meter' GROUP BY 1),
    paid AS (
        SELECT account AS agent, sum(amount) AS revenue FROM ledger WHERE item LIKE 'energy%' GROUP BY 1
    ),
    worn AS (SELECT agent, sum(amount) AS wear FROM costs GROUP BY 1)
    SELECT fleet, any_value(asset), count(*), sum(coalesce(COLUMNS(['mw', 'revenue', 'wear']), 0))
    FROM agents LEFT JOIN sold USING (agent) LEFT JOIN paid USING (agent) LEFT JOIN worn USING (agent)
    WHERE kind = 'storage' GROUP BY 1 ORDER BY 1"""


class StorageResult(NamedTuple):
    """Of a battery or a fleet. A cycle is its whole capacity drawn once. The last two leave reserves out."""

    name: str
    cycles: float
    wear_cost: float
    best_profit: float | None
    captured_share: float | None


def storage_results(run: RunFolder) -> Iterator[StorageResult]:
    market = run.manifest["scenario"]["market"]
    is_backtest = market["design"] == "tape" and run.manifest["days_completed"] > 0
    best_of = cache(lambda asset: _best_profit(run, SimpleNamespace(**json.loads(asset))))
    for position, (fleet, asset, members, sold_mw, revenue, wear) in enumerate(run.database.rows(FLEETS)):
        earlier = (run.database.of_days(1, 1, at + 1) for at, _ in enumerate(run.manifest.get("forks", ())))
        if any((fleet, asset, members) not in (row[:3] for row in each.rows(FLEETS)) for each in earlier):
            continue  # a fork changed it, so no one size holds for all its days
        keys = json.loads(asset)
        drawn_mwh = sold_mw * market["real_time_minutes"] / 60 / keys["discharge_efficiency"]
        cycles = drawn_mwh / members / keys["energy_mwh"] if keys["energy_mwh"] else 0.0
        best = members * best_of(asset) if is_backtest and position < MOST_COMPARED else None
        yield StorageResult(fleet, cycles, wear, best, (revenue - wear) / best if best else None)


def _best_profit(run: RunFolder, keys: SimpleNamespace) -> float:
    import numpy as np

    from gridbid.agents.storage.battery import Battery
    from gridbid.agents.storage.foresight import perfect_foresight_profit

    def by_day(market: str) -> Floats:
        sql = "SELECT min(lmp) FROM prices WHERE market = ? GROUP BY time ORDER BY time"
        return np.array(run.database.rows(sql, [market]), dtype=float).reshape(
            run.manifest["days_completed"], -1
        )

    day_ahead, asset = by_day("da"), (Battery.of(keys), keys.initial_mwh, keys.wear_cost_per_mwh)
    return perfect_foresight_profit(*asset, by_day("rt"), day_ahead if day_ahead.size else None)

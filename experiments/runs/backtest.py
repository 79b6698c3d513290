"""The results of batteries: their cycles and wear and, on a tape, the perfect-foresight profit."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, NamedTuple

from gridbid.experiments.runs.words import HALF_A_CENT

if TYPE_CHECKING:
    from gridbid.experiments.runs.folder import RunFolder
    from gridbid.grid.quantities import Floats

MAX_BACKTESTED_FLEETS = 25  # each different battery takes an optimisation of its own

FLEETS = """
    WITH sold AS (SELECT agent, sum(greatest(mw, 0)) AS mw FROM dispatch WHERE market = 'meter' GROUP BY 1),
    paid AS (
        SELECT account AS agent, sum(amount) AS revenue FROM ledger
        WHERE item IN ('energy_da', 'energy_rt', 'imbalance') GROUP BY 1
    ),
    worn AS (SELECT agent, sum(amount) AS wear FROM costs GROUP BY 1)
    SELECT fleet, any_value(asset), count(*), sum(coalesce(COLUMNS(['mw', 'revenue', 'wear']), 0))
    FROM agents LEFT JOIN sold USING (agent) LEFT JOIN paid USING (agent) LEFT JOIN worn USING (agent)
    WHERE kind = 'storage' GROUP BY 1 ORDER BY 1"""


class StorageResult(NamedTuple):
    """The use of a battery or a fleet, and its profit against that of perfect foresight.

    A cycle is its whole capacity drawn once. `best_profit` and `captured_share` leave reserves out,
    and `captured_share` counts imbalance charges.
    """

    name: str
    cycles: float
    wear_cost: float
    best_profit: float | None
    captured_share: float | None


def storage_results(run: RunFolder) -> Iterator[StorageResult]:
    market = run.manifest["scenario"]["market"]
    is_backtest = market["design"] == "tape" and run.manifest["days_completed"] > 0

    @cache
    def best_profit_of(asset_json: str) -> float:
        return _perfect_foresight_profit(run, SimpleNamespace(**json.loads(asset_json)))

    for index, row in enumerate(run.database.rows(FLEETS)):
        fleet, asset_json, members, sold_mw, revenue, wear_cost = row
        if _was_changed_by_a_fork(run, fleet, asset_json, members):
            continue  # no one size holds for all its days
        asset = json.loads(asset_json)
        drawn_mwh = sold_mw * market["real_time_minutes"] / 60 / asset["discharge_efficiency"]
        cycles = drawn_mwh / members / asset["energy_mwh"] if asset["energy_mwh"] else 0.0
        best_profit = None
        captured_share = None
        if is_backtest and index < MAX_BACKTESTED_FLEETS:
            best_profit = members * best_profit_of(asset_json)
            if best_profit >= HALF_A_CENT:
                captured_share = (revenue - wear_cost) / best_profit
        yield StorageResult(
            name=fleet,
            cycles=cycles,
            wear_cost=wear_cost,
            best_profit=best_profit,
            captured_share=captured_share,
        )


def _was_changed_by_a_fork(run: RunFolder, fleet: str, asset_json: str, members: int) -> bool:
    for fork_number, _ in enumerate(run.manifest.get("forks", ()), 1):
        fleets_before = [row[:3] for row in run.database.of_days(1, 1, fork_number).rows(FLEETS)]
        if (fleet, asset_json, members) not in fleets_before:
            return True
    return False


def _perfect_foresight_profit(run: RunFolder, asset: SimpleNamespace) -> float:
    # Imported here, so that the summary of any other run need not load the solver.
    import numpy as np

    from gridbid.agents.storage.battery import Battery
    from gridbid.agents.storage.foresight import perfect_foresight_profit

    def prices_by_day(market: str) -> Floats:
        sql = "SELECT min(lmp) FROM prices WHERE market = ? GROUP BY time ORDER BY time"
        prices = np.array(run.database.rows(sql, [market]), dtype=float)
        return prices.reshape(run.manifest["days_completed"], -1)

    day_ahead = prices_by_day("da")
    return perfect_foresight_profit(
        Battery.of(asset),
        asset.initial_mwh,
        asset.wear_cost_per_mwh,
        prices_by_day("rt"),
        day_ahead if day_ahead.size else None,
    )

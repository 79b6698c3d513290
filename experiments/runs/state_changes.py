"""How far the assets' states moved between a run's first instant and its last."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from types import SimpleNamespace

from gridbid.experiments.runs.folder import RunFolder

FIRST_DAY = "SELECT min(time) FROM day_states"
DAY_STATES = """
    SELECT agent, name, arg_min(opening, time), arg_max(closing, time) FROM day_states
    WHERE list_contains(?, name) AND isfinite(closing - opening) GROUP BY 1, 2 ORDER BY 1, 2"""
# A strategy may add rows of any name to `states`, so only the kinds that have these states are read.
FORMAT_1_STATES = """
    SELECT agent, name, arg_min(value, time), arg_max(value, time) FROM states JOIN agents USING (agent)
    WHERE list_contains(?, name) AND time >= ? AND time < ?
        AND kind IN ('storage', 'hybrid', 'vpp', 'microgrid', 'green_utility')
    GROUP BY 1, 2 ORDER BY 1, 2"""
LAST_INTERVAL = """
    SELECT agent, asset, mw - coalesce(plant_mw, 0) FROM dispatch JOIN agents USING (agent) LEFT JOIN (
        SELECT agent, time, first(value) AS plant_mw FROM states JOIN agents USING (agent)
        WHERE name = 'available_mw' AND kind = 'hybrid' GROUP BY 1, 2
    ) USING (agent, time)
    WHERE market = 'meter' AND kind IN ('storage', 'hybrid') AND time = (SELECT max(time) FROM dispatch)"""

States = dict[tuple[str, str], float]
"""By agent and name."""


def state_changes(run: RunFolder, names: Sequence[str]) -> dict[str, dict[str, float]]:
    """By agent and name, the rise over the run in each of these states that its asset has."""
    rows = run.database.rows
    start = datetime.fromisoformat(run.manifest["scenario"]["start"])
    ((first_recorded,),) = rows(FIRST_DAY)
    spans = []
    if first_recorded != start:  # the days of format 1 have no `day_states`
        spans += rows(FORMAT_1_STATES, [list(names), start, first_recorded or datetime.max])
    spans += rows(DAY_STATES, [list(names)])

    opening: States = {}
    closing: States = {}
    for agent, name, first, last in spans:
        opening.setdefault((agent, name), first)
        closing[agent, name] = last
    if closing and first_recorded is None:
        closing |= _charges_after_last_interval(run, closing)

    changes: dict[str, dict[str, float]] = defaultdict(dict)
    for (agent, name), last in closing.items():
        changes[agent][name] = last - opening[agent, name]
    return dict(changes)


def _charges_after_last_interval(run: RunFolder, before: States) -> States:
    """Format 1 has states only as intervals begin, but a battery's last charge follows from its meter."""
    from gridbid.agents.storage.battery import Battery  # here, since it is slow to import

    last_day = run.manifest["days_completed"]
    hours = run.manifest["scenario"]["market"]["real_time_minutes"] / 60
    charges_mwh = {}
    for agent, asset_json, asked_mw in run.database.of_days(last_day, last_day).rows(LAST_INTERVAL):
        battery = Battery.of(SimpleNamespace(**json.loads(asset_json)))
        mw = max(asked_mw, -battery.power_mw)  # a hybrid curtails the rest
        charges_mwh[agent, "energy_mwh"] = battery.after(before[agent, "energy_mwh"], mw, hours)
    return charges_mwh

"""The state of one scenario's simulation, fitted to another's."""

from typing import Any

import numpy as np

from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError
from gridbid.market.trading.outcomes import dispatch_rows


def hand_over(state: dict[str, Any], old: Simulation, new: Simulation, keeping: set[str]) -> None:
    """Change `state` to suit `new`. Agents not in `keeping` start their strategies afresh."""
    fresh = new.get_state(strategies=False)["agents"]
    for name, own in state["agents"].items():
        if name not in keeping:
            own.pop("strategy", None)
            own.pop("pickled_strategy", None)
        elif not own.keys() & {"strategy", "pickled_strategy"}:
            raise InputError(f"The strategy of {name!r} cannot be saved, and so not forked. Start a new run.")
        if old.scenario.seed != new.scenario.seed:
            own["rng"] = fresh[name]["rng"]
    if fresh.keys() != state["agents"].keys():
        _make_room(state["market"], old, new)
    state["agents"] = fresh | state["agents"]


def _make_room(market: dict[str, Any], old: Simulation, new: Simulation) -> None:
    """Widen all that runs by participant. A newcomer has no awards, no output and no habit."""
    roster = new.market.roster
    is_old = np.isin(roster.names, old.market.roster.names)

    def widen(holder: dict[str, Any], *names: str, axis: int = 0) -> None:
        for name in holder.keys() & names:
            values = np.moveaxis(np.asarray(holder[name]), axis, 0)
            wider = np.zeros((len(roster), *values.shape[1:]), values.dtype)
            wider[is_old] = values  # both rosters are in order of name
            wider = np.ascontiguousarray(np.moveaxis(wider, 0, axis))
            holder[name] = wider.tolist() if isinstance(holder[name], list) else wider

    own = market["own"]
    widen(own, "cleared_mw", "output_mw")
    widen(own, "_habit_mw", axis=1)
    widen(own["_tomorrow"], "energy_mw", "low_mw", "high_mw", "reserve_mw", axis=1)
    widen(market["diary"], "is_cut")
    for terms in own.get("_announced", {}).values():
        widen(terms, "habit_mw", axis=1)
    if call := market.get("contingencies", {}).get("call"):
        widen(call, "price")
    if new.market.has_day_ahead:
        none_mw, hours_s = np.zeros((24, len(roster))), new.market.hours_s(old.days_done)
        table, columns, _ = next(dispatch_rows("da", hours_s, roster, none_mw, none_mw[:, :0], 0.0, 0.0))
        own["_tomorrow_rows"].append((table, columns, np.tile(~is_old, (24, 1))))

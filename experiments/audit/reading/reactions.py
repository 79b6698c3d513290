"""What happened between dispatches: agents that chose their own output, trips, and calls on reserve."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gridbid.grid.quantities import DAY_S

if TYPE_CHECKING:
    from gridbid.experiments.audit.reading.day import Day

RECOVERY_S = 7200  # after a trip, for which called reserve stays in the dispatch


class Reactions:
    """Arrays run [interval, agent], or [interval, 1]."""

    def __init__(self, day: Day) -> None:
        setting, rt = day.setting, day.rt
        self.chosen_mw, self.cleared_mw, self.heard_price = np.full((3, *rt.mw.shape), np.nan)
        """NaN where an agent kept to what its bids cleared."""
        for second, actor, data in day.events.today("reacted"):
            if actor in setting.index and data.keys() == {"price", "mw", "dispatch_mw"}:
                at = second // setting.interval_s, setting.index[actor]
                self.chosen_mw[at], self.cleared_mw[at] = data["mw"], data["dispatch_mw"]
                self.heard_price[at] = data["price"]
        self.has_reacted = ~np.isnan(self.chosen_mw)
        self.chosen_mw = self.chosen_mw.clip(rt.low_mw, rt.high_mw)

        self.trips = np.zeros(rt.mw.shape, dtype=bool)
        for outage in day.outages:
            if outage.kind == "unit" and outage.start_s >= 0:
                self.trips[outage.start_s // setting.interval_s, setting.units.agent[outage.position]] = True

        strayed_mw = np.where(day.is_whole(rt), self.chosen_mw - self.cleared_mw, np.nan)
        self.expected_mw = day.before_of(
            day.setting.names, "deviation", np.where(self.has_reacted, strayed_mw, 0.0), 0.0
        )
        """The last deviation, which the ISO expects again. NaN after an interval with several."""
        self.expected_mw[self.trips | (setting.design != "nodal")] = 0.0

        calls_s = [x.second for x in day.events.today("reserve_called") if setting.design == "nodal"]
        start_s = np.arange(0, DAY_S, setting.interval_s)[:, None]
        self.calls = (start_s // setting.interval_s == np.array(calls_s) // setting.interval_s).sum(1)[
            :, None
        ]
        calls_s.append(day.carried.get("called_s", -DAY_S) - DAY_S)
        day.carried["called_s"] = max(calls_s)
        ago_s = start_s - np.array(calls_s)
        self.is_recovering = ((ago_s > -setting.interval_s) & (ago_s < RECOVERY_S)).any(axis=1)[:, None]
        self.may_be_called = self.is_recovering | (rt.price() >= setting.rules["reserve_call_price"] - 1e-6)
        """Where spinning reserve may have become energy."""

"""An instrumented online algorithm, which checks each decision against the paper's lemmas.

The study's run folders name this module and its class, so both keep their names.
"""

import numpy as np

from gridbid.agents import View
from gridbid.agents.microgrid import Operation
from gridbid.agents.microgrid.strategies import Online
from gridbid.experiments.studies.microgrid.trials import BATTERY_KWH, MAX_STEP_KWH, max_safe_v
from gridbid.grid.quantities import Flags, Floats

ROUNDING_KWH = 1e-7
SHOWN_RESIDENTS = 3


class Watched(Online):
    """The online algorithm, with its decisions unchanged and checked.

    In `states` it records how many batteries and residents violate each of the paper's statements, and the
    outage shares of the first few residents.
    """

    def react(self, view: View) -> Operation:
        operation = super().react(view)
        for statement, count in self._count_violations(view, operation).items():
            view.record(statement, count)
        outage_shares = view.asset.blocked_kwh / np.maximum(view.asset.requested_kwh, ROUNDING_KWH)
        for resident in range(SHOWN_RESIDENTS):
            view.record(f"outage_share_{resident + 1}", float(outage_shares[resident]))
        return operation

    def _count_violations(self, view: View, operation: Operation) -> dict[str, int]:
        assert view.price is not None and self.queue_kwh is not None
        asset = view.asset
        hours = view.interval_hours
        v = max_safe_v(self.low_price, self.high_price)
        battery_queue_kwh = asset.stored_kwh - MAX_STEP_KWH - v * self.high_price  # the paper's X
        service_queue_kwh = self.queue_kwh  # the paper's Z

        request_kwh = asset.request_kw * hours
        served_kwh = operation.served_kw * hours
        discharged_kwh = operation.battery_kw * hours
        charges = discharged_kwh < -ROUNDING_KWH
        discharges = discharged_kwh > ROUNDING_KWH
        is_served = served_kwh > ROUNDING_KWH
        is_underserved = served_kwh < (1 - asset.targets) * request_kwh - ROUNDING_KWH

        # Lemma 1: while the microgrid trades, V times its price is the threshold for every queue.
        spare_kw = 1000 * (asset.wind_now_mw - asset.basic_now_mw) - operation.spilled_kw
        sold_kwh = spare_kw * hours + discharged_kwh.sum() - served_kwh.sum()
        lemma_1 = 0
        if abs(sold_kwh) > ROUNDING_KWH:
            price = view.price - asset.sell_fee if sold_kwh > 0 else view.price + asset.buy_fee
            threshold_kwh = v * price
            lemma_1 += _violations(battery_queue_kwh + threshold_kwh, charges)
            lemma_1 += _violations(-battery_queue_kwh - threshold_kwh, discharges)
            lemma_1 += _violations(service_queue_kwh + request_kwh - threshold_kwh, is_underserved)
            lemma_1 += _violations(threshold_kwh - service_queue_kwh - request_kwh, is_served)

        # Lemmas 2 and 3: the extreme prices set thresholds that hold whether it trades or not.
        low_threshold_kwh = v * self.low_price
        high_threshold_kwh = v * self.high_price
        lemma_2 = _violations(battery_queue_kwh + low_threshold_kwh, charges)
        lemma_2 += _violations(-battery_queue_kwh - high_threshold_kwh, discharges)
        lemma_3 = _violations(service_queue_kwh - high_threshold_kwh, is_underserved)
        lemma_3 += _violations(low_threshold_kwh - request_kwh.max() - service_queue_kwh, is_served)

        # Theorem 2: the simulator would stop a battery at its limits, so the check is that it never has to.
        theorem_2 = _violations(asset.stored_kwh + MAX_STEP_KWH - BATTERY_KWH, charges)
        theorem_2 += _violations(MAX_STEP_KWH - asset.stored_kwh, discharges)
        return {"lemma_1": lemma_1, "lemma_2": lemma_2, "lemma_3": lemma_3, "theorem_2": theorem_2}


def _violations(margin_kwh: Floats, takes_action: Flags) -> int:
    """The number of members that take an action which a positive margin forbids."""
    is_forbidden = margin_kwh > ROUNDING_KWH
    return int((is_forbidden & takes_action).sum())

"""The online algorithm with an onlooker, who holds each decision against the paper's lemmas."""

import numpy as np

from gridbid.agents import View
from gridbid.agents.microgrid import Operation
from gridbid.agents.microgrid.strategies import Online
from gridbid.experiments.studies.microgrid.trials import BATTERY_KWH, SLOT_KWH
from gridbid.grid.quantities import Flags, Floats

ROUNDING = 1e-7  # kWh
SHOWN_RESIDENTS = 3


class Watched(Online):
    """It decides nothing itself. In `states` it counts the members who break each statement."""

    def react(self, view: View) -> Operation:
        operation, asset, hours = super().react(view), view.asset, view.interval_hours
        assert view.price is not None and self.queue_kwh is not None
        v = (BATTERY_KWH - 2 * SLOT_KWH) / (self.high_price - self.low_price)
        x, z = asset.stored_kwh - SLOT_KWH - v * self.high_price, self.queue_kwh
        request, served, given = (
            kw * hours for kw in (asset.request_kw, operation.served_kw, operation.battery_kw)
        )
        charges, discharges = given < -ROUNDING, given > ROUNDING
        is_served, falls_short = served > ROUNDING, served < (1 - asset.targets) * request - ROUNDING

        def broken(*cases: tuple[Floats, Flags]) -> int:
            return sum(int(((margin > ROUNDING) & is_wrong).sum()) for margin, is_wrong in cases)

        spare_kw = 1000 * (asset.wind_now_mw - asset.basic_now_mw) - operation.spilled_kw
        sold = spare_kw * hours + given.sum() - served.sum()
        worth = v * (view.price - asset.sell_fee if sold > 0 else view.price + asset.buy_fee)
        of_trade = (x + worth, charges), (-x - worth, discharges)
        of_service = (z + request - worth, falls_short), (worth - z - request, is_served)
        least, most = v * self.low_price, v * self.high_price
        counts = {
            "lemma_1": broken(*of_trade, *of_service) if abs(sold) > ROUNDING else 0,
            "lemma_2": broken((x + least, charges), (-x - most, discharges)),
            "lemma_3": broken((z - most, falls_short), (least - request.max() - z, is_served)),
            # The simulator would stop a battery at its ends, so what is checked is that it never has to.
            "theorem_2": broken(
                (asset.stored_kwh + SLOT_KWH - BATTERY_KWH, charges),
                (SLOT_KWH - asset.stored_kwh, discharges),
            ),
        }
        for name, count in counts.items():
            view.record(name, count)
        shares = asset.blocked_kwh / np.maximum(asset.requested_kwh, ROUNDING)
        for resident in range(SHOWN_RESIDENTS):
            view.record(f"outage_share_{resident + 1}", float(shares[resident]))
        return operation

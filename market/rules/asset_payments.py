"""The settlement of the payments that assets work out themselves, such as grid fees and green sales."""

from collections.abc import Iterator

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.payments import Position
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class AssetPayments(BuiltInRule):
    """The rule that posts each stateful asset's own payments."""

    name = "asset_payments"

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        registry = day.registry
        meter_mw = day.positions.meters.mw
        award_mw = day.by_interval(day.positions.day_ahead.energy_mw)
        day_ahead_lmp = day.by_interval(day.positions.day_ahead.lmp)
        terms: dict[
            tuple[str, str], Floats
        ] = {}  # by item and counterparty: [MWh or price, interval, participant]
        for participant in registry.stateful.tolist():
            bus = registry.bus[participant]
            position = Position(
                meter_mw=meter_mw[:, participant],
                award_mw=award_mw[:, participant],
                day_ahead_price=day_ahead_lmp[:, bus],
                real_time_price=day.positions.real_time.lmp[:, bus],
                hours=1 / day.clock.steps_an_hour,
            )
            for payment in registry.resources[participant].payments(position):
                key = (payment.item, payment.counterparty)
                if key not in terms:
                    terms[key] = np.zeros((2, *meter_mw.shape))
                terms[key][:, :, participant] = payment.mwh, payment.price
        for (item, counterparty), (mwh, price) in terms.items():
            yield Posting.trade(item, mwh, price, counterparty)

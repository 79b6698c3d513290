"""A tariff's fee on the forecast errors of plants. The operator receives it."""

from collections.abc import Iterator

import numpy as np

from gridbid.market.mechanisms.tariff.billing import charge_fees
from gridbid.market.mechanisms.tariff.fee import Fee
from gridbid.market.mechanisms.tariff.terms import TariffTerms
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class ForecastFee(BuiltInRule):
    """The rule that charges each plant for the square of its forecast error."""

    name = "forecast_fee"

    def __init__(self, terms: TariffTerms, rate: float) -> None:
        self._terms = terms
        self._rates = np.full((1, 24), rate)

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        today = day.clock.day
        forecast_mw = self._terms.plant_mw(today)
        fees = {plant: Fee(forecast_mw[:, plant], self._rates) for plant in self._terms.plants}
        yield from charge_fees(day, self.name, fees, self._terms.plant_mw(today, actual=True))

"""A tariff's damping fee, which keeps batteries from all moving at once. The operator receives it."""

from collections.abc import Iterator

from gridbid.market.mechanisms.tariff.billing import charge_fees
from gridbid.market.mechanisms.tariff.terms import TariffTerms
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class DampingFee(BuiltInRule):
    """The rule that charges each battery the announced fee on any change from its baseline."""

    name = "damping_fee"

    def __init__(self, terms: TariffTerms) -> None:
        self._terms = terms

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        terms = self._terms
        today = day.clock.day
        announced = {device: terms.fee(device, today) for device in terms.devices}
        fees = {device: fee for device, fee in announced.items() if fee}
        battery_mw = terms.hourly_meter_mw() - terms.plant_mw(today, actual=True)
        yield from charge_fees(day, self.name, fees, battery_mw)

"""The carbon charge: each unit pays the carbon price on its emissions, to an outside party.

A unit's registered cost includes that price, so its offers do, and make-whole covers it. The charge is posted
after make-whole, which would otherwise cover it a second time as lost revenue.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.keys import MarketKeys
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting

CARBON_ACCOUNT = "iso:carbon"


class Carbon(BuiltInRule):
    """The rule that makes the carbon price a transfer in the ledger, in place of a true cost."""

    name = "carbon"
    stage = "final"

    def __init__(self, price_per_tonne: float, unit_emissions: Callable[[], Floats]) -> None:
        self._price_per_tonne = price_per_tonne
        self._unit_emissions = unit_emissions
        """Gives the day's tonnes, [interval, unit]."""

    @classmethod
    def is_called_for(cls, keys: MarketKeys) -> bool:
        """Whether a scenario has a carbon price, or names this rule."""
        return bool(keys.carbon_price) or cls.name in keys.rules

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        charge = np.zeros_like(day.meter_mwh)
        charge[:, day.registry.units] = self._price_per_tonne * self._unit_emissions()
        yield Posting("carbon", -charge, CARBON_ACCOUNT, is_registered_cost=True)

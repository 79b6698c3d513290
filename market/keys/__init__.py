"""The keys of a scenario's `[market]` table."""

from gridbid.market.keys.market import GreenKeys, MarketKeys, RuleKeys
from gridbid.market.keys.tariff import TariffKeys

__all__ = ["GreenKeys", "MarketKeys", "RuleKeys", "TariffKeys"]

"""Rules and prices."""

from gridbid.market.bids import Bid

__all__ = ["Bid"]

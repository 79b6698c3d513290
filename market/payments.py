"""An asset's own payments, such as grid fees, which are always a quantity at a price."""

from typing import NamedTuple

from gridbid.grid.quantities import Floats
from gridbid.market.events import ISO


class Position(NamedTuple):
    """One participant's day as it was settled, by real-time interval and at its own bus."""

    meter_mw: Floats
    award_mw: Floats
    day_ahead_price: Floats
    real_time_price: Floats
    hours: float


class Payment(NamedTuple):
    """A payment of `mwh` × `price` to an asset from `counterparty`, by interval. It may be negative.

    An asset names each item once a day.
    """

    item: str
    mwh: Floats
    price: Floats
    counterparty: str = ISO
    """`iso` or `iso:<name>`, which no agent can be called."""

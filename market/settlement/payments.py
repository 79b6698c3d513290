"""What an asset pays or is paid beside the two settlements, always as a quantity at a price."""

from typing import NamedTuple

from gridbid.grid.quantities import Floats
from gridbid.market.tables import ISO


class Position(NamedTuple):
    """One participant's day as it was settled, by real-time interval and at its own bus."""

    meter_mw: Floats
    award_mw: Floats
    day_ahead_price: Floats
    real_time_price: Floats
    hours: float


class Payment(NamedTuple):
    """By real-time interval. The asset receives `mwh` × `price` from `counterparty`, or pays if negative.

    An asset names each item once a day.
    """

    item: str
    mwh: Floats
    price: Floats
    counterparty: str = ISO
    """`iso` or `iso:<name>`, which no agent can be called."""

"""Spinning reserve called on a tape, and paid by use.

    used = min(called, held)        for each holder, on top of the output that it chose
    reserve_use = used × (use price - real-time price)

What is used passes the meter and earns the real-time price there, so in all it earns the use price.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.market.products import CALLED_PRODUCT
from gridbid.market.tables import ISO, Rows, rows
from gridbid.market.trading.ledger import Ledger
from gridbid.market.trading.roster import Roster


class Calls(NamedTuple):
    """[day, interval]"""

    mw: Floats
    """The most that is asked of each holder."""
    use_price: Floats

    def used_mw(self, roster: Roster, held_mw: Floats, day: int, step: int | slice = slice(None)) -> Floats:
        """By participant, in one interval or all of a day's, from the reserve held by requirement."""
        return np.minimum(roster.of_product(held_mw, CALLED_PRODUCT), self.mw[day, step, None])

    def settle(self, ledger: Ledger, day: int, used_mw: Floats, real_time_price: Floats) -> None:
        premium = self.use_price[day] - real_time_price
        ledger.trade("reserve_use", used_mw * 24 / len(used_mw), premium[:, None], ISO)

    def rows(self, roster: Roster, day: int, used_mw: Floats, time_s: Ints) -> Iterator[Rows]:
        """Under the market "call": what was asked at what price, and what each holder gave."""
        labels = {"market": "call", "product": CALLED_PRODUCT}
        call = {"price": self.use_price[day], "required_mw": self.mw[day], "short_mw": np.nan}
        yield rows("reserve_prices", self.mw[day] > 0, time=time_s, **labels, **call, area="")
        agent = (roster.names, np.arange(len(roster)))
        yield rows("reserves", used_mw > 0, time=time_s[:, None], **labels, agent=agent, mw=used_mw)

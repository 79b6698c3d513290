"""The payment for spinning reserve that a tape calls.

    used = min(called, held)        for each holder, on top of the output that it chose
    reserve_use = used × (use price − real-time price)

What is used passes the meter and earns the real-time price there, so in all it earns the use price.
"""

from collections.abc import Iterator

from gridbid.market.events import ISO
from gridbid.market.mechanisms.tape.prices import ReserveCalls
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class ReserveUse(BuiltInRule):
    """The rule that pays called reserve its use price."""

    name = "reserve_use"

    def __init__(self, calls: ReserveCalls) -> None:
        self._calls = calls

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        today = day.clock.day
        real_time = day.positions.real_time
        used_mw = self._calls.used_mw(day.registry, real_time.reserve_mw, today, slice(None))
        premium = self._calls.use_price[today] - real_time.lmp[:, 0]
        yield Posting.trade("reserve_use", used_mw * 24 / len(used_mw), premium[:, None], counterparty=ISO)

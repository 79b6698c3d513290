"""The day-ahead order book."""

from gridbid.market.bids import Bid, checked
from gridbid.market.books.price_limits import PriceLimits
from gridbid.market.books.submissions import Submissions
from gridbid.market.offers import OfferColumns
from gridbid.market.registry import Registry
from gridbid.market.timetable import DAY_AHEAD


class DayAheadBook:
    """The bids for the 24 hours from `delivery_s`."""

    def __init__(self, registry: Registry, limits: PriceLimits, delivery_s: int) -> None:
        self._traded = registry.traded
        self._limits = limits
        self._delivery_s = delivery_s
        self._bids: dict[int, list[Bid]] = {}
        self.submissions = Submissions(DAY_AHEAD, limits, registry.traded)

    @property
    def bidders(self) -> int:
        return len(self._bids)

    def submit(self, participant: int, decision: object) -> int:
        """Check and take a strategy's answer, and return the number of its bids."""
        bids = checked(decision, day_ahead=True)
        if bids:
            self._bids[participant] = bids
            self.submissions.note(self._delivery_s, participant, self.submissions.store(bids), len(bids))
        return len(bids)

    def columns(self) -> OfferColumns:
        return self._limits.columns(self._bids, self._traded)

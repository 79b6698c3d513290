"""The bids that stood in each period, as the market's rules take them."""

from collections.abc import Iterator

import numpy as np

from gridbid.experiments.audit.reading.files import Rows
from gridbid.experiments.audit.reading.pivoting import report_stray_rows
from gridbid.experiments.audit.reading.run_setup import Setup
from gridbid.experiments.audit.support.bid_curves import BidBlocks
from gridbid.experiments.audit.support.findings import Findings
from gridbid.grid.quantities import DAY_S, HOUR_S, Flags, Floats, Ints

ANY_PRICE = 1e9  # stands for no limit in the bids of price takers


class Bids:
    """The bids made in one market for one day."""

    def __init__(self, market: str, periods: int, setup: Setup, findings: Findings, rows: Rows) -> None:
        self._periods = periods
        self._setup = setup
        self._slot_s = np.full(len(setup.names), HOUR_S) if market == "da" else setup.slot_s

        agent = rows.positions("agent", setup.index)
        side = rows.positions("side", {"buy": 0, "sell": 1})
        slot_s = self._slot_s[agent]
        is_placed = (agent >= 0) & (side >= 0) & (slot_s > 0)
        is_placed &= rows["time"] // DAY_S == 0
        is_placed &= rows["time"] % np.maximum(slot_s, 1) == 0
        is_placed &= np.isfinite(rows["mw"] + rows["price"])
        report_stray_rows(findings, rows, ~is_placed)

        kept = is_placed & (rows["mw"] > 0)
        period_s = DAY_S // periods
        sign = 2 * side - 1
        self._first_period = (rows["time"][kept] // period_s).astype(np.int32)
        self._agent = agent[kept]
        self._mw = (rows["mw"] * sign)[kept]
        self._price = rows["price"][kept]
        self._product_code = rows["product"][kept]
        self._products = rows.labels["product"]

    def blocks(self, product: str, agents: Ints) -> BidBlocks:
        """These agents' bids for a product. A real-time bid stands until its maker's next slot."""
        column = np.full(len(self._slot_s), -1, dtype=np.int32)
        column[agents] = np.arange(len(agents))
        code = self._products.index(product) if product in self._products else -1
        chosen = np.flatnonzero((column[self._agent] >= 0) & (self._product_code == code))

        # Each bid is repeated for each period in which it stands.
        periods_standing = self._slot_s[self._agent[chosen]] * self._periods // DAY_S
        bid = chosen.repeat(periods_standing)
        first_copy = (periods_standing.cumsum() - periods_standing).repeat(periods_standing)
        period = self._first_period[bid] + np.arange(len(bid)) - first_copy

        mw = self._mw[bid]
        price = self._price[bid]
        return BidBlocks(
            shape=(self._periods, len(agents)),
            cell=period * len(agents) + column[self._agent[bid]],
            mw=mw,
            price=self._effective_energy_price(mw > 0, price) if product == "energy" else price.clip(min=0),
        )

    def _effective_energy_price(self, is_sale: Flags, price: Floats) -> Floats:
        """The price that the clearing uses: infinite for a price taker, and capped and floored for a sale."""
        rules = self._setup.rules
        if self._setup.design == "nodal":
            sell_at_any = -rules["surplus_price"]
            buy_at_any = rules["shortage_price"]
            offer_price = price.clip(rules["offer_floor"], rules["offer_cap"])
        else:
            sell_at_any = -ANY_PRICE
            buy_at_any = ANY_PRICE
            offer_price = price
        offer_price = np.where(price == sell_at_any, -np.inf, offer_price)
        bid_price = np.where(price >= buy_at_any, np.inf, price)
        return np.where(is_sale, offer_price, bid_price)


def in_batches(agents: Ints, size: int = 500) -> Iterator[Ints]:
    """Split agents into batches, so that a large fleet's standing bids are never all in memory at once."""
    return (agents[first : first + size] for first in range(0, len(agents), size))

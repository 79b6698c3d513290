"""Every use of a kW behind the tie, sorted by what it is worth. One sort solves the controller's programme:

    maximise  Σ value × served - Σ value × discharge + selling price × sold - buying price × bought

At the foot of the ladder all wind is spilled, every request is served and every battery charges.
Each rung gives up the least valuable use that remains, and so raises the injection.
"""

import numpy as np

from gridbid.agents.microgrid.operation import KW_PER_MW, Limits, Operation
from gridbid.grid.quantities import Floats
from gridbid.market.bids import Bid

FIRM = 1e9  # a use of this value or more is kept at any price, and given up only if the tie cannot carry it


class Ladder:
    """Values and prices are per MWh. Spilled wind is worth nothing."""

    def __init__(self, limits: Limits, resident_value: Floats, battery_value: Floats) -> None:
        self._limits = limits
        value = np.concatenate([resident_value, battery_value, [0.0]])
        width_kw = np.concatenate(
            [limits.request_kw, limits.charge_kw + limits.discharge_kw, [limits.wind_kw]]
        )
        self._order = value.argsort()
        self._value, self._width_kw = value[self._order], width_kw[self._order]
        foot_kw = -(limits.basic_kw + limits.request_kw.sum() + limits.charge_kw.sum())
        self._level_kw = np.concatenate([[foot_kw], self._width_kw]).cumsum()
        self._priced = int(self._value.searchsorted(FIRM))
        self.top_kw = float(self._level_kw[self._priced])
        """The most that it injects at any price."""

    def best_kw(self, buying_price: float, selling_price: float) -> float:
        """The injection at these prices. Between them it pays neither to buy nor to sell."""
        at_selling_kw, at_buying_kw = self._level_kw[self._value.searchsorted((selling_price, buying_price))]
        return float(min(max(at_selling_kw, 0.0), at_buying_kw, self.top_kw))

    def operation(self, injection_kw: float) -> Operation:
        """The most valuable way to give `injection_kw`."""
        limits, residents = self._limits, len(self._limits.request_kw)
        given_kw = np.empty(len(self._order))
        given_kw[self._order] = np.minimum(
            np.maximum(injection_kw - self._level_kw[:-1], 0.0), self._width_kw
        )
        return Operation(
            limits.request_kw - given_kw[:residents],
            given_kw[residents:-1] - limits.charge_kw,
            limits.wind_kw - float(given_kw[-1]),
        )

    def bids(self, buy_fee: float, sell_fee: float, steps: int) -> list[Bid]:
        """The curve in the market's prices, with neighbours merged into at most `steps`."""
        value, width_mw = self._value[: self._priced], self._width_kw[: self._priced] / KW_PER_MW
        if steps < len(value):
            value, width_mw = _merged(value, width_mw, steps)
        bids, level_mw = [], float(self._level_kw[0]) / KW_PER_MW
        for price, mw in zip(value.tolist(), width_mw.tolist(), strict=True):
            bought_mw = min(mw, max(-level_mw, 0.0))
            if bought_mw > 0:
                bids.append(Bid.buy(bought_mw, price=price - buy_fee))
            if mw > bought_mw:
                bids.append(Bid.sell(mw - bought_mw, price=price + sell_fee))
            level_mw += mw
        return [*bids, Bid.buy(-level_mw)] if level_mw < 0 else bids


def _merged(value: Floats, width_mw: Floats, steps: int) -> tuple[Floats, Floats]:
    """Cut the curve into equal lengths, so that no step is either very wide or spans very unlike prices."""
    end_mw = width_mw.cumsum()
    if not end_mw[-1]:
        return value[:0], width_mw[:0]
    length = (end_mw - width_mw / 2) / end_mw[-1] + (value - value[0]) / (value[-1] - value[0] or 1.0)
    step = np.minimum(length * (steps / 2), steps - 1).astype(np.intp)
    mw, worth = np.bincount(step, width_mw), np.bincount(step, width_mw * value)
    is_used = mw > 0
    return worth[is_used] / mw[is_used], mw[is_used].astype(float)

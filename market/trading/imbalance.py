"""Dual imbalance prices: a MWh over the day-ahead award earns one price, and a MWh under it costs another.

Unless they are given, the surplus price is the lower of the day-ahead and real-time prices and the shortfall
price is the higher, so that a deviation never gains. Units deviate on the ISO's orders, and are exempt.
"""

from dataclasses import dataclass

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.grid.support.random_streams import stream
from gridbid.market.clock import Clock
from gridbid.market.tables import Rows, rows
from gridbid.market.trading.bulletin import Bulletin
from gridbid.market.trading.ledger import Ledger
from gridbid.market.trading.outcomes import Meters, Outcome
from gridbid.market.trading.roster import Roster


@dataclass(frozen=True)
class Imbalance:
    is_dual: bool = False
    given: Floats | None = None
    """[day, interval, surplus or shortfall]: prices that do not depend on the real-time price."""

    def publish(self, bulletin: Bulletin, clock: Clock) -> None:
        """As an interval begins, and before its bids."""
        bulletin.has_dual_prices = self.is_dual
        bulletin.imbalance_prices = None if self.given is None else self.given[clock.day, clock.step].tolist()

    def settle(
        self,
        ledger: Ledger,
        roster: Roster,
        clock: Clock,
        awards: Outcome,
        real_time: Outcome,
        meters: Meters,
    ) -> list[Rows]:
        """Add what these prices differ by from the real-time price, at which deviations are already paid."""
        if not self.is_dual:
            return []
        lmp, factor = real_time.lmp, clock.steps_an_hour
        if self.given is None:
            day_ahead = awards.lmp.repeat(factor, axis=0)
            surplus, shortfall = np.minimum(day_ahead, lmp), np.maximum(day_ahead, lmp)
        else:
            surplus, shortfall = self.given[clock.day].T[..., None] + np.zeros_like(lmp)
        mwh = (meters.mw - awards.energy_mw.repeat(factor, axis=0)) / factor
        mwh[:, roster.units] = 0.0
        price = np.where(mwh > 0, surplus[:, roster.bus], shortfall[:, roster.bus])
        ledger.draw("imbalance", ledger.pay("imbalance", mwh * (price - lmp[:, roster.bus])))
        time_s = clock.midnight_s + clock.interval_s * np.arange(clock.steps)[:, None]
        return [
            rows("imbalance_prices", time=time_s, bus=roster.bus_ids, surplus=surplus, shortfall=shortfall)
        ]


def foreseen(bulletin: Bulletin, day: int, hour: int, bus: int, price: float) -> tuple[float, float]:
    """(surplus, shortfall) in the interval under way, should its real-time price be `price`."""
    if bulletin.imbalance_prices:
        surplus, shortfall = bulletin.imbalance_prices
        return surplus, shortfall
    if not bulletin.has_dual_prices:
        return price, price
    day_ahead = float(bulletin.day_ahead[day][hour, bus])
    return min(day_ahead, price), max(day_ahead, price)


def random_prices(day_ahead: Floats, clock: Clock, seed: int) -> Floats:
    """Each hour, a surplus is fined 0 to 1 times the day-ahead price, and a shortfall costs 1 to 2 times.

    These are (30) and (31) of Guo, Gong, Fang and Khargonekar (2014).
    """
    dates = [clock.date_of(day).toordinal() for day in range(clock.days)]
    draws = np.array([stream(seed, "imbalance prices", date).random((24, 2)) for date in dates])
    return np.asarray(day_ahead[..., None] * (draws + np.array([-1.0, 1.0]))).repeat(
        clock.steps_an_hour, axis=1
    )

"""An agent's profit as it comes in, so that a reward need not wait for midnight.

An award counts when it is published, at its price less its running cost. A deviation counts when it is
metered. Midnight brings the sum into line with the ledger, and so adds reserves, fees and fixed costs.
"""

from gridbid.grid.quantities import DAY_S
from gridbid.market.clock import AUCTION_S, EVE
from gridbid.market.trading.market import Market
from gridbid.market.trading.outcomes import Outcome


class Earnings:
    def __init__(self, market: Market, participant: int) -> None:
        self._market, self._each, self._bus = market, participant, int(market.roster.bus[participant])
        resource = market.roster.resources[participant]
        wear_cost = getattr(getattr(resource, "keys", None), "wear_cost_per_mwh", 0.0)
        self._cost_steps = resource.unit.cost.steps if resource.unit else ((0.0, float("inf"), wear_cost),)
        self._due = 0.0
        self._counted: dict[int, float] = {}
        """By day that is not yet settled."""
        self._steps_counted = 0

    def collect(self) -> float:
        """What has come in since the last call."""
        market, clock = self._market, self._market.clock
        if clock.now_s < clock.midnight_s + DAY_S:  # the day is not settled
            if clock.day != EVE:
                self._count_award(clock.day, market.awards)
                self._count_meters()
            if clock.now_s > clock.midnight_s + AUCTION_S and clock.day + 1 not in self._counted:
                self._count_award(clock.day + 1, market.tomorrows_awards())
        due, self._due = self._due, 0.0
        return due

    def settle(self) -> None:
        """At each midnight."""
        market, each = self._market, self._each
        profit = sum(totals[each] for totals in market.ledger.totals.values()) - market.costs[:, each].sum()
        self._due += float(profit) - self._counted.pop(market.clock.day, 0.0)
        self._steps_counted = 0

    def _count_award(self, day: int, awards: Outcome) -> None:
        if day not in self._counted:
            hourly = zip(
                awards.energy_mw[:, self._each].tolist(), awards.lmp[:, self._bus].tolist(), strict=True
            )
            self._counted[day] = sum(mw * price - self._cost(mw) for mw, price in hourly)
            self._due += self._counted[day]

    def _count_meters(self) -> None:
        market, clock, amount = self._market, self._market.clock, 0.0
        for step in range(self._steps_counted, clock.step):
            mw, price = market.meters.mw.item(step, self._each), market.real_time.lmp.item(step, self._bus)
            award_mw = market.awards.energy_mw.item(step // clock.steps_an_hour, self._each)
            amount += ((mw - award_mw) * price - self._cost(mw) + self._cost(award_mw)) * clock.interval_hours
        self._steps_counted = clock.step
        self._counted[clock.day] += amount
        self._due += amount

    def _cost(self, mw: float) -> float:
        """Of an hour at `mw`."""
        cost = 0.0
        for start, end, price in self._cost_steps:
            cost += price * (min(max(mw, start), end) - min(max(0.0, start), end))
        return cost

"""A generator strategy that learns its markup by reinforcement."""

import math
from typing import Annotated

from pydantic import Field

from gridbid.agents.generator.strategies import AtCost
from gridbid.agents.view import View
from gridbid.grid.support.settings import Cost
from gridbid.market.bids import Bid

Fraction = Annotated[float, Field(ge=0, lt=1)]


class RothErev(AtCost):
    """The learning rule of Roth and Erev, as amended by Nicolaisen et al. (2001).

    It draws one markup a day, with probabilities in proportion to propensities that profit reinforces.
    """

    saved = {
        "propensities": "propensities",
        "drawn_markups": "drawn",
        "worst_profit": "worst_profit",
        "best_profit": "best_profit",
    }

    def __init__(
        self,
        markups: Annotated[tuple[Cost, ...], Field(min_length=2)] = (0.0, 0.1, 0.25, 0.5, 1.0),
        recency: Fraction = 0.1,
        experimentation: Fraction = 0.2,
        regulation_price: Cost = 5.0,
    ) -> None:
        super().__init__(regulation_price)
        self.markups = list(markups)
        self.recency = recency
        self.experimentation = experimentation
        self.propensities = [1.0] * len(markups)
        self.drawn: dict[str, int] = {}
        """The index of each day's markup, by date, since tomorrow's is drawn before today's is settled."""
        self.worst_profit = math.inf
        self.best_profit = -math.inf

    def real_time(self, view: View) -> list[Bid]:
        day = view.day.isoformat()
        if day not in self.drawn:
            total = sum(self.propensities)
            probabilities = [propensity / total for propensity in self.propensities]
            self.drawn[day] = int(view.rng.choice(len(probabilities), p=probabilities))
        self.markup = self.markups[self.drawn[day]]
        if view.day == view.time.date():  # `day_ahead` also calls this, for tomorrow
            view.record("markup", self.markup)
        return super().real_time(view)

    def settled(self, view: View) -> None:
        drawn = self.drawn.pop(view.day.isoformat())
        self.reinforce(drawn, profit=sum(view.settlement.values()))

    def reinforce(self, drawn: int, profit: float) -> None:
        """Update the propensities after a day on which the markup at index `drawn` earned `profit`.

        The reward is 0 for the worst day yet and 1 for the best, whatever the size of the unit.
        """
        self.worst_profit = min(self.worst_profit, profit)
        self.best_profit = max(self.best_profit, profit)
        if math.isclose(self.best_profit, self.worst_profit, abs_tol=0.01):
            return  # no day has differed from another, so there is nothing to learn
        reward = (profit - self.worst_profit) / (self.best_profit - self.worst_profit)
        spillover = self.experimentation / (len(self.markups) - 1)

        propensities = []
        for index, propensity in enumerate(self.propensities):
            reinforcement = reward * (1 - self.experimentation) if index == drawn else propensity * spillover
            updated = (1 - self.recency) * propensity + reinforcement
            propensities.append(min(max(updated, 1e-100), 1e100))  # no underflow or overflow in a long run
        self.propensities = propensities

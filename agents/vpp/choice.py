"""One interval's decision, as pure arithmetic."""

from math import inf
from typing import NamedTuple


class Choice(NamedTuple):
    """The plant injects  wind used - inelastic demand - elastic demand served.

    Using wind and serving demand are both worth something, so for a given injection it is best to do as much
    of both as fits. The injection is therefore the whole decision.
    """

    wind_mw: float
    inelastic_mw: float
    servable_mw: float
    """The most elastic demand that can be served: no more than has been asked for."""

    @property
    def low_mw(self) -> float:
        """Spill all the wind, and serve all the demand."""
        return -self.inelastic_mw - self.servable_mw

    @property
    def full_mw(self) -> float:
        """Use all the wind, and serve all the demand."""
        return self.wind_mw - self.inelastic_mw - self.servable_mw

    @property
    def high_mw(self) -> float:
        """Use all the wind, and let the elastic demand wait."""
        return self.wind_mw - self.inelastic_mw

    def split(self, mw: float) -> tuple[float, float]:
        """(wind used, elastic demand served) at an injection."""
        excess_mw = mw - self.full_mw
        if excess_mw < 0:
            return max(self.wind_mw + excess_mw, 0.0), self.servable_mw
        return self.wind_mw, max(self.servable_mw - excess_mw, 0.0)

    def best_mw(
        self, award_mw: float, wind_value: float, service_value: float, surplus: float, shortfall: float
    ) -> float:
        """The injection that makes the most of  wind_value × used + service_value × served + imbalance pay.

        A MWh over the award earns the price `surplus`, and one under it costs `shortfall`. The objective is
        piecewise linear, so a corner is best even where negative prices leave it not concave.
        """
        low_mw, full_mw, high_mw = self.low_mw, self.full_mw, self.high_mw
        best_mw, best_gain = full_mw, -inf
        for mw in (full_mw, high_mw, low_mw, award_mw):
            forgone = (mw - full_mw) * (service_value if mw > full_mw else -wind_value)
            gain = (mw - award_mw) * (surplus if mw > award_mw else shortfall) - forgone
            if gain > best_gain and low_mw <= mw <= high_mw:
                best_mw, best_gain = mw, gain
        return best_mw

"""The injections that are open to a virtual power plant in one interval, and the best of them."""

from math import inf
from typing import NamedTuple


class OperatingRange(NamedTuple):
    """One interval's wind and demand, which bound the plant's injection.

        injection = wind used - inelastic demand - elastic demand served

    Using wind and serving demand are both worth something, so for a given injection it is best to do as much
    of both as fits. The injection is therefore the whole decision.
    """

    wind_mw: float
    inelastic_mw: float
    servable_mw: float
    """The most elastic demand that can be served, which is no more than has been requested."""

    @property
    def low_mw(self) -> float:
        """The injection if it spills all the wind and serves all the demand."""
        return -self.inelastic_mw - self.servable_mw

    @property
    def full_mw(self) -> float:
        """The injection if it uses all the wind and serves all the demand."""
        return self.wind_mw - self.inelastic_mw - self.servable_mw

    @property
    def high_mw(self) -> float:
        """The injection if it uses all the wind and lets the elastic demand wait."""
        return self.wind_mw - self.inelastic_mw

    def split(self, mw: float) -> tuple[float, float]:
        """Return the wind used and the elastic demand served at an injection, in MW."""
        excess_mw = mw - self.full_mw
        if excess_mw < 0:
            return max(self.wind_mw + excess_mw, 0.0), self.servable_mw
        return self.wind_mw, max(self.servable_mw - excess_mw, 0.0)

    def best_mw(
        self,
        award_mw: float,
        wind_value: float,
        service_value: float,
        surplus_price: float,
        shortfall_price: float,
    ) -> float:
        """Return the injection that maximises  wind_value × used + service_value × served + imbalance pay.

        A MWh over the award earns `surplus_price`, and one under it costs `shortfall_price`. The objective is
        piecewise linear, so a breakpoint is best even where negative prices leave it not concave.
        """
        low_mw = self.low_mw
        full_mw = self.full_mw
        high_mw = self.high_mw
        best_mw = full_mw
        best_gain = -inf
        for mw in (full_mw, high_mw, low_mw, award_mw):
            marginal_cost = service_value if mw > full_mw else -wind_value
            imbalance_price = surplus_price if mw > award_mw else shortfall_price
            gain = (mw - award_mw) * imbalance_price - (mw - full_mw) * marginal_cost
            if gain > best_gain and low_mw <= mw <= high_mw:
                best_mw = mw
                best_gain = gain
        return best_mw

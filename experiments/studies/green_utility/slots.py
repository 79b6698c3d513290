"""The paper's independent slots: Table II's prices, wind, load and forecast error."""

from typing import NamedTuple, Self

import numpy as np

from gridbid.agents.green_utility.calibration import Sample
from gridbid.grid.quantities import Floats

MEAN_GREEN_PRICE, MEAN_REGULATION_PRICE = 12.0, 15.0
DEVIATIONS = np.array([5.0, 10.0, 9.0])  # energy, green, regulation
CORRELATIONS = np.array([[1.0, 0.2, 0.4], [0.2, 1.0, 0.4], [0.4, 0.4, 1.0]])
ERROR_BETA = (2, 5)
# The paper says only that both are uniform, and that the wind is half of the load and never above it.
WIND_MW, DEMAND_MW = (2.0, 18.0), (18.0, 22.0)


class Slots(NamedTuple):
    price: Floats
    green_price: Floats
    regulation_price: Floats
    wind_error: Floats
    wind_mw: Floats
    demand_mw: Floats

    @classmethod
    def draw(cls, rng: np.random.Generator, count: int, mean_price: float = 10.0) -> Self:
        """Prices under zero are drawn again. Clipping them would move 1/θ from 0.48 to 0.51."""
        mean, prices = [mean_price, MEAN_GREEN_PRICE, MEAN_REGULATION_PRICE], np.zeros((0, 3))
        covariance = CORRELATIONS * np.outer(DEVIATIONS, DEVIATIONS)
        while len(prices) < count:
            drawn = rng.multivariate_normal(mean, covariance, count, method="cholesky")
            prices = np.vstack([prices, drawn[(drawn > 0).all(axis=1)]])
        price, green, regulation = prices[:count].T
        wind_mw, demand_mw = rng.uniform(*WIND_MW, count), rng.uniform(*DEMAND_MW, count)
        return cls(price, green, regulation, rng.beta(*ERROR_BETA, count), wind_mw, demand_mw)

    @property
    def wind_cost(self) -> Floats:
        return self.green_price + self.wind_error * self.regulation_price

    @property
    def sample(self) -> Sample:
        return Sample(self.price, self.wind_cost, self.wind_mw, self.demand_mw)

    def with_negative_prices(self, share: float) -> Self:
        return self._replace(price=self.price - np.quantile(self.price, share))

    def with_wind_against_price(self) -> Self:
        """The same winds, dealt out so that the highest price gets the least."""
        return self._replace(wind_mw=np.sort(self.wind_mw)[::-1][self.price.argsort().argsort()])

"""Where a green utility sells the wind that it does not use. The buyers take it outside the dispatch."""

from abc import ABC, abstractmethod
from typing import Annotated

from pydantic import Field

from gridbid.grid.quantities import Floats
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.settings import Cost, Hours, Megawatts, Settings
from gridbid.market.clearing.green import Buyers, clear_green
from gridbid.market.clock import Clock
from gridbid.market.resource import Resource
from gridbid.market.trading.roster import Roster

BUYERS_ACCOUNT = "iso:green_buyers"
REGULATION_ACCOUNT = "iso:wind_regulation"


class GreenKeys(Settings):
    """The `[market.green]` table: the auction's buyers, or a tape's prices."""

    demand_mw: Annotated[Megawatts, Field(ge=0.001)] = 100.0
    top_price: Cost = 20.0
    wait_hours: Hours = 6.0

    price: SeriesSource | None = None
    regulation_price: SeriesSource | None = None


class GreenSeller(Resource):
    """The market keeps its two prices up to date."""

    green_price = 0.0
    regulation_price = 0.0

    def surplus_mw(self, mw: float, step: int) -> float:
        """The wind that is left over when its meter reads `mw`."""
        raise NotImplementedError

    def sell(self, mw: float, step: int, hours: float) -> None:
        """Take note that this much of its surplus has been sold at `green_price`."""
        raise NotImplementedError


class GreenMarket(ABC):
    def __init__(self, clock: Clock, roster: Roster, price: float) -> None:
        self._clock = clock
        self._sellers = [(i, x) for i, x in enumerate(roster.resources) if isinstance(x, GreenSeller)]
        self._requirements = [roster.requirement_of(roster.bus[i], "regulation") for i, _ in self._sellers]
        self.post(price)

    def post(self, price: float) -> None:
        self.price = price
        """The latest, which is all that outlives midnight."""
        for _, seller in self._sellers:
            seller.green_price = price

    def quote(self, reserve_prices: list[float]) -> None:
        """With each dispatch: tell the sellers what regulation costs where they are."""
        for (_, seller), requirement in zip(self._sellers, self._requirements, strict=True):
            seller.regulation_price = 0.0 if requirement is None else reserve_prices[requirement]

    def trade(self, meter_mw: Floats, hours: float) -> None:
        """Sell the surplus that the meters leave. If not all of it is wanted, each spills the same share."""
        step = self._clock.step
        offers_mw = [seller.surplus_mw(meter_mw.item(each), step) for each, seller in self._sellers]
        offered_mw = sum(offers_mw)
        bought_mw = self._clear(offered_mw, hours)
        for (_, seller), mw in zip(self._sellers, offers_mw, strict=True):
            if mw:
                seller.sell(mw * (bought_mw / offered_mw), step, hours)

    @abstractmethod
    def _clear(self, offered_mw: float, hours: float) -> float:
        """Post the price, and give the MW that are bought."""


class GreenAuction(GreenMarket):
    """The buyers begin with half of their largest backlog."""

    def __init__(self, clock: Clock, roster: Roster, rules: GreenKeys) -> None:
        super().__init__(clock, roster, rules.top_price / 2)
        self._buyers = Buyers(rules.demand_mw, rules.top_price, rules.wait_hours)

    def _clear(self, offered_mw: float, hours: float) -> float:
        price, bought_mw = clear_green(self._buyers, self.price, offered_mw, hours)
        self.post(price)
        return bought_mw


class GreenTape(GreenMarket):
    """Prices run [day, interval]. With none for regulation, the tape's own reserve price applies."""

    def __init__(self, clock: Clock, roster: Roster, prices: Floats, regulation: Floats | None) -> None:
        super().__init__(clock, roster, 0.0)
        self._prices, self._regulation = prices, regulation

    def quote(self, reserve_prices: list[float]) -> None:
        now = self._clock.day, self._clock.step
        self.post(self._prices.item(now))
        if self._regulation is None:
            super().quote(reserve_prices)
            return
        for _, seller in self._sellers:
            seller.regulation_price = self._regulation.item(now)

    def _clear(self, offered_mw: float, hours: float) -> float:
        return offered_mw

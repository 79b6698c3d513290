"""What a strategy sees: only what a real participant would know at that moment."""

from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from gridbid.agents import price_forecast
from gridbid.agents.desk import Desk
from gridbid.grid.profiles.weather import ERROR_MEMORY_HOURS
from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.grid.support.errors import InvalidDecisionError, suggest
from gridbid.market.bids import is_number
from gridbid.market.mechanisms.tariff.fee import Fee
from gridbid.market.products import PRODUCTS
from gridbid.market.trading import imbalance


class View(NamedTuple):
    """Prices are those at the agent's own bus. Every array is a copy, and runs by hour unless it says not."""

    time: datetime
    day: date
    """The day being decided: tomorrow in `day_ahead`, and the day that has just ended in `settled`."""
    asset: Any
    """The asset's scenario keys and present state, as read-only attributes."""
    dispatch_mw: float
    """What the agent's bids cleared in the latest real-time dispatch."""
    desk: Desk

    @property
    def rng(self) -> np.random.Generator:
        """The agent's own random stream. Use no other, and runs repeat."""
        return self.desk.rng

    @property
    def interval_hours(self) -> float:
        return self.desk.interval_s / HOUR_S

    @property
    def products(self) -> tuple[str, ...]:
        """The reserves that the market buys here."""
        return tuple(self.desk.products)

    @property
    def price(self) -> float | None:
        """The latest real-time price: this interval's in `react`, the last one's in `real_time`."""
        lmp = self.desk.bulletin.latest_lmp
        return None if lmp is None else lmp[self.desk.bus]

    def imbalance_prices(self, price: float) -> tuple[float, float]:
        """What a MWh over the award earns now and one under it costs, if the real-time price is `price`."""
        desk = self.desk
        return imbalance.foreseen(desk.bulletin, desk.today, self.time.hour, desk.bus, price)

    def reserve_price(self, product: str) -> float | None:
        """The latest real-time price of a reserve, if it is bought here."""
        prices, requirement = self.desk.bulletin.latest_reserve_prices, self._requirement(product)
        return None if prices is None or requirement is None else prices[requirement]

    @property
    def reserve_call(self) -> tuple[float, float] | None:
        """On a tape that calls reserve: the latest MW asked of each holder, and the price of its use."""
        return self.desk.bulletin.latest_call

    @property
    def award_mw(self) -> float:
        """The day-ahead energy award for the hour that is under way."""
        awards = self.desk.awards_mw.get(self.desk.today)
        return float(awards[0][self.time.hour]) if awards else 0.0

    @property
    def settlement(self) -> dict[str, float]:
        """In `settled`: the day's payments by item, and its true costs as a negative `cost`."""
        return dict(self.desk.settlement)

    def awards_mw(self, product: str = "energy", day: date | None = None) -> Floats:
        """A day's day-ahead awards, and zeros until they are out."""
        awards, requirement = self.desk.awards_mw.get(self._index(day)), self._requirement(product)
        if awards is None or (product != "energy" and requirement is None):
            return np.zeros(24)
        return (awards[0] if product == "energy" else awards[1][:, requirement]).copy()

    def day_ahead_prices(self, product: str = "energy", day: date | None = None) -> Floats | None:
        """A day's day-ahead prices, or None if they are not out."""
        self._requirement(product)
        return price_forecast.published(self.desk, product, self._index(day))

    def price_forecast(self, product: str = "energy", day: date | None = None) -> Floats:
        """The day-ahead prices if they are out, and otherwise a weighted mean of recent days'."""
        self._requirement(product)
        return price_forecast.forecast(self.desk, product, self._index(day))

    def fee(self, day: date | None = None) -> Fee | None:
        """Under a tariff: the damping fee on this agent's battery for a day, once it is announced."""
        fee = self.desk.fees.get(self._index(day))
        return fee and Fee(fee.reference_mw.copy(), fee.rates.copy())

    def price_history(self, market: str = "rt", hours: float = 24) -> Floats:
        """The last `hours` of published prices, oldest first: by interval for "rt", by hour for "da"."""
        if market not in ("rt", "da"):
            raise InvalidDecisionError(f"there is no market {market!r}. Choose 'rt' or 'da'.")
        desk, bulletin = self.desk, self.desk.bulletin
        by_day = bulletin.real_time if market == "rt" else bulletin.day_ahead
        known = slice(bulletin.real_time_steps if market == "rt" else None)
        days = [lmp[known if day == desk.today else slice(None), desk.bus] for day, lmp in by_day.items()]
        history = np.concatenate([np.zeros(0), *days[-int(hours // 24) - 2 :]])
        return history[max(len(history) - round(hours / (self.interval_hours if market == "rt" else 1)), 0) :]

    def forecast_mw(self, name: str, day: date | None = None) -> Floats:
        """One of the asset's series, "system_load" or "system_renewables". Tomorrow's is out at 10:00.

        Today's coming hours are corrected by the error that the asset sees now, which fades with time.
        """
        desk, index = self.desk, self._index(day)
        system = {
            "system_load": desk.bulletin.load_forecast_mw,
            "system_renewables": desk.bulletin.renewable_forecast_mw,
        }
        if index not in desk.forecasts_mw:
            raise InvalidDecisionError(
                f"no forecast is out for {day}. Ask for today, or from 10:00 for tomorrow."
            )
        known = desk.forecasts_mw[index] | {key: mw[index] for key, mw in system.items() if index in mw}
        if name not in known:
            raise InvalidDecisionError(f"there is no forecast {name!r} here. {suggest(name, known)}")
        mw = known[name].copy()
        if index == desk.today and name not in system and self.time.date() == self.day:
            coming_mw = mw[self.time.hour :]
            fading = np.exp(-np.arange(len(coming_mw)) / ERROR_MEMORY_HOURS)
            coming_mw += (getattr(self.asset, f"{name}_now_mw") - coming_mw[0]) * fading
            coming_mw[known[name][self.time.hour :] * coming_mw < 0] = 0.0
        return mw

    def record(self, name: str, value: float) -> None:
        """Add a row to the `states` table."""
        if not isinstance(name, str) or not is_number(value):
            raise InvalidDecisionError(
                f"record takes a name and a finite number, not {name!r} and {value!r}."
            )
        self.desk.outbox.append((name, float(value)))

    def log(self, kind: str, /, **data: object) -> None:
        """Add an event of the agent's own. Its data must be fit for JSON."""
        self.desk.outbox.append((str(kind), data))

    def _index(self, day: date | None) -> int:
        return (day or self.day).toordinal() - self.desk.start.toordinal()

    def _requirement(self, product: str) -> int | None:
        if product not in PRODUCTS:
            raise InvalidDecisionError(f"there is no product {product!r}. {suggest(str(product), PRODUCTS)}")
        return self.desk.products.get(product)

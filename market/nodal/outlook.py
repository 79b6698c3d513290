"""The ISO's own forecasts, and the reserve that they call for."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gridbid.grid.case import ReserveNeed
from gridbid.grid.network import Network
from gridbid.grid.profiles import Weather
from gridbid.grid.profiles.resampling import coarsen, refine
from gridbid.grid.profiles.weather import ERROR_MEMORY_HOURS
from gridbid.grid.quantities import Floats
from gridbid.grid.support.errors import InputError, suggest
from gridbid.market.clearing.auction import Requirement
from gridbid.market.clock import Clock
from gridbid.market.keys import MarketKeys
from gridbid.market.products import RESERVE_PRODUCTS
from gridbid.market.trading.ranges import passive_actuals_mw
from gridbid.market.trading.roster import Roster


def requirements(needs: Sequence[ReserveNeed], network: Network) -> tuple[Requirement, ...]:
    found: list[Requirement] = []
    for need in needs:
        if need.product not in RESERVE_PRODUCTS:
            raise InputError(
                f"The case needs a reserve {need.product!r}. {suggest(need.product, RESERVE_PRODUCTS)}"
            )
        buses = np.isin(network.areas, need.areas) | (not need.areas)
        if any(other.product == need.product and (other.buses & buses).any() for other in found):
            raise InputError(f"The case needs {need.product} reserve twice in one area. Add the two up.")
        found.append(Requirement(need.product, "" if buses.all() else "+".join(need.areas), buses))
    return tuple(found)


class Outlook:
    def __init__(self, roster: Roster, clock: Clock, needs: Sequence[ReserveNeed], weather: Weather) -> None:
        self._roster, self._clock, self._needs, self._weather = roster, clock, needs, weather
        profiles = [need.profile for need in needs if need.profile]
        ends = [*(resource.last_day() for resource in roster.resources), *(p.last_day for p in profiles)]
        self.days = min(((end - clock.start).days + 1 for end in ends), default=clock.days + 2)
        """How many days of the run and beyond can be foreseen."""
        in_area = np.array([x.buses[roster.bus] for x in roster.requirements], bool).reshape(-1, len(roster))
        self._load_in_area = (in_area & (roster.kinds == "load")).T.astype(float)
        self._renewable_in_area = (in_area & np.isin(roster.kinds, ("wind", "solar"))).T.astype(float)
        self.range_mw = lru_cache(maxsize=4)(self._range_mw)

    def _range_mw(self, day: int) -> Floats:
        """[least or most, hour, participant], and NaN for those whose output the ISO cannot foresee."""
        range_mw = np.full((2, 24, len(self._roster)), np.nan)
        for each, resource in enumerate(self._roster.resources):
            if (foreseen := resource.forecast_range_mw(day)) is not None:
                range_mw[..., each] = foreseen
        return range_mw

    def load_mw(self, day: int) -> Floats:
        return np.asarray(-self.range_mw(day)[0][:, self._roster.kinds == "load"].sum(axis=1))

    def renewable_mw(self, day: int) -> Floats:
        return np.asarray(self.range_mw(day)[1][:, self._roster.passive].clip(min=0).sum(axis=1))

    def day_ahead_required_mw(self, day: int) -> Floats:
        """[hour, requirement]"""
        low_mw, high_mw = np.nan_to_num(self.range_mw(day))
        error_share = np.array([need.forecast_error_share for need in self._needs])
        required_mw = self._for_load_mw(low_mw) + high_mw @ self._renewable_in_area * error_share
        for each, need in enumerate(self._needs):
            if need.profile:
                required_mw[:, each] += need.profile.forecast_mw(self._clock.date_of(day), self._weather)
        return np.asarray(required_mw)

    def real_time_required_mw(self, passive_mw: Floats) -> Floats:
        """[interval, requirement] for today."""
        low_mw = np.zeros((self._clock.steps, len(self._roster)))
        low_mw[:, self._roster.passive] = passive_mw[0]
        required_mw = self._for_load_mw(low_mw)
        for each, need in enumerate(self._needs):
            if need.profile:
                actual_mw = need.profile.actual_mw(self._clock.date_of(self._clock.day), self._weather)
                required_mw[:, each] += coarsen(actual_mw, self._clock.steps)
        return required_mw

    def _for_load_mw(self, low_mw: Floats) -> Floats:
        fixed_mw, load_share = np.array([(n.fixed_mw, n.load_share) for n in self._needs]).reshape(-1, 2).T
        return np.asarray(np.maximum(fixed_mw - low_mw @ self._load_in_area * load_share, 0.0))


class LookAhead:
    """Passive assets' ranges in the coming intervals: the forecast plus today's error as it fades."""

    def __init__(
        self, outlook: Outlook, roster: Roster, clock: Clock, actual_mw: Floats, rules: MarketKeys
    ) -> None:
        self._actual_mw, self._steps_an_hour = actual_mw, clock.steps_an_hour
        self._ahead, perfect = 1 + np.arange(rules.real_time_lookahead), rules.real_time_forecast == "perfect"
        self._least_mw, self._most_mw = roster.least_mw[roster.passive], roster.most_mw[roster.passive]
        days = range(clock.day, min(clock.day + 2, clock.days if perfect else outlook.days))
        if perfect:
            self._foreseen_mw = np.hstack([passive_actuals_mw(roster, day, clock.steps) for day in days])
        else:
            hourly_mw = np.hstack([outlook.range_mw(day)[..., roster.passive] for day in days])
            self._foreseen_mw = refine(hourly_mw.swapaxes(1, 2), clock.steps_an_hour).swapaxes(1, 2).copy()
        self._hour = -1

    def range_mw(self, step: int) -> Floats:
        """[least or most, interval, passive asset] for the intervals that follow `step`, while data lasts."""
        hour, within = divmod(step, self._steps_an_hour)
        if hour != self._hour:
            self._hour, self._hours_ranges_mw = hour, self._ranges_mw(hour)
        return self._hours_ranges_mw[:, within, : self._foreseen_mw.shape[1] - step - 1]

    def _ranges_mw(self, hour: int) -> Floats:
        """For each step of an hour at once."""
        step = hour * self._steps_an_hour + np.arange(self._steps_an_hour)[:, None]
        later = np.minimum(step + self._ahead, self._foreseen_mw.shape[1] - 1)
        fading = np.exp(-self._ahead[:, None] / self._steps_an_hour / ERROR_MEMORY_HOURS)
        error_mw = self._actual_mw[:, step] - self._foreseen_mw[:, step]
        range_mw = np.clip(self._foreseen_mw[:, later] + error_mw * fading, self._least_mw, self._most_mw)
        range_mw[0] = np.minimum(range_mw[0], range_mw[1])
        return np.asarray(range_mw)

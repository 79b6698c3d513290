"""The plant's physics, its two queues and its two goals."""

from typing import Any, ClassVar

from gridbid.agents.asset import Asset, Goal
from gridbid.agents.strategy import Strategy
from gridbid.agents.vpp.choice import Choice
from gridbid.agents.vpp.demand import UniformDemand
from gridbid.agents.vpp.keys import SERIES, PlantKeys
from gridbid.agents.vpp.strategies import Greedy, NoDemandResponse, Online
from gridbid.grid.profiles import Profile, Wind
from gridbid.grid.quantities import Floats
from gridbid.grid.support.errors import InputError

PEAK_SHARES = {"inelastic": 0.1, "elastic": 0.32}  # of the wind's nameplate, as in the paper
ROUNDING = 1e-9


class VirtualPowerPlant(Asset):
    kind = "vpp"
    Keys = PlantKeys
    strategies: ClassVar[dict[str, type[Strategy]]] = {
        "online": Online,
        "no_demand_response": NoDemandResponse,
        "greedy": Greedy,
    }
    state_names = ("backlog_mwh", "wind_debt_mwh", "spilled_mwh")
    carried = (*state_names, "wind_mwh", "requested_mwh", "waited_mwh_hours")

    def build(self) -> None:
        self.keys = self._sized(self.keys)
        keys = self.keys
        for series, peak_mw in zip(SERIES, (keys.power_mw, keys.inelastic_mw, keys.elastic_mw), strict=True):
            self.profiles[series] = self._profile(series, peak_mw)
        self.backlog_mwh = 0.0
        """Elastic demand that waits."""
        self.wind_debt_mwh = 0.0
        """Wind that it has yet to use if it is to keep to its utilisation."""
        self.spilled_mwh = self.wind_mwh = self.requested_mwh = self.waited_mwh_hours = 0.0

    def _sized(self, keys: PlantKeys) -> PlantKeys:
        def peak_mw(series: str) -> float:
            return max(self.world.peak_mw(source) for source in keys.sources(series) if source)

        is_sized_by_file = keys.wind and not keys.wind.power_curve and "power_mw" not in keys.model_fields_set
        sizes = {"power_mw": peak_mw("wind") if is_sized_by_file else keys.power_mw}
        for series, share in PEAK_SHARES.items():
            if (mw := getattr(keys, f"{series}_mw")) is None:
                mw = peak_mw(series) if getattr(keys, series) else share * sizes["power_mw"]
            sizes[f"{series}_mw"] = mw
        if keys.service_mw is None:
            sizes["service_mw"] = max(sizes["power_mw"], sizes["elastic_mw"])
        elif keys.service_mw < sizes["elastic_mw"]:
            raise InputError(
                f"service_mw ({keys.service_mw:g}) is under the elastic demand's peak of "
                f"{sizes['elastic_mw']:g} MW, so the backlog could grow for ever. Raise it."
            )
        return keys.model_copy(update=sizes)

    def _profile(self, series: str, peak_mw: float) -> Profile:
        actual, forecast = self.keys.sources(series)
        if actual is None:
            return Wind(self.bus, peak_mw) if series == "wind" else UniformDemand(self.name, series, peak_mw)
        error_share = self.keys.forecast_error if series == "wind" else 0.0
        return self.world.recorded(actual, forecast, self.bus, peak_mw, error_share)

    def states(self) -> tuple[float, ...]:
        return self.backlog_mwh, self.wind_debt_mwh, self.spilled_mwh

    def observed(self) -> dict[str, Any]:
        clock = self.world.clock
        servable_mw = self._servable_mw(clock.step, clock.interval_hours) if self.today_mw else 0.0
        return super().observed() | {"servable_mw": servable_mw}

    def capacity_mw(self) -> tuple[float, float]:
        return -self.keys.inelastic_mw - self.keys.service_mw, self.keys.power_mw

    def forecast_range_mw(self, day: int) -> tuple[Floats, Floats]:
        """Waiting only moves demand by a few hours, so the ISO counts on serving it all."""
        mw = self.forecasts_mw(day)
        demand_mw = mw["inelastic"] + mw["elastic"]
        return -demand_mw, mw["wind"] - demand_mw

    def range_mw(self, step: int, hours: float) -> tuple[float, float]:
        choice = self._choice(step, hours)
        return choice.low_mw, choice.high_mw

    def deliver(self, mw: float, step: int, hours: float) -> None:
        choice = self._choice(step, hours)
        used_mw, served_mw = choice.split(mw)
        wind_mwh, requested_mwh = choice.wind_mw * hours, self.today_mw["elastic"][step] * hours
        self.backlog_mwh = max(self.backlog_mwh + requested_mwh - served_mw * hours, 0.0)
        self.wind_debt_mwh = max(self.wind_debt_mwh - used_mw * hours, 0.0) + self.keys.utilisation * wind_mwh
        self.spilled_mwh += wind_mwh - used_mw * hours
        self.wind_mwh += wind_mwh
        self.requested_mwh += requested_mwh
        self.waited_mwh_hours += self.backlog_mwh * hours

    def goals(self) -> list[Goal]:
        """The mean delay is Little's: the mean backlog over the mean rate of requests."""
        delay_hours = self.waited_mwh_hours / self.requested_mwh if self.requested_mwh else 0.0
        used = 1 - self.spilled_mwh / self.wind_mwh if self.wind_mwh else 1.0
        most_hours, least_used = self.keys.delay_hours, self.keys.utilisation
        return [
            Goal("mean_delay_hours", delay_hours, most_hours, delay_hours <= most_hours + ROUNDING),
            Goal("wind_utilisation", used, least_used, used >= least_used - ROUNDING),
        ]

    def _choice(self, step: int, hours: float) -> Choice:
        mw = self.today_mw
        return Choice(mw["wind"][step], mw["inelastic"][step], self._servable_mw(step, hours))

    def _servable_mw(self, step: int, hours: float) -> float:
        service_mw: float = self.keys.service_mw
        return min(service_mw, self.backlog_mwh / hours + self.today_mw["elastic"][step])

"""What has been published so far. Every participant may read all of it, and it holds nothing else."""

from gridbid.grid.quantities import Floats

HISTORY_DAYS = 14


class Bulletin:
    """Dictionaries are keyed by day, and their arrays run by hour or interval and then by bus position."""

    def __init__(self, buses: list[int], reserve_areas: list[tuple[str, list[bool]]]) -> None:
        self.buses = buses
        self.reserve_areas = reserve_areas
        """For each requirement, its product and the buses that it covers."""
        self.day_ahead: dict[int, Floats] = {}
        self.real_time: dict[int, Floats] = {}
        """Today's is filled as far as `real_time_steps`."""
        self.real_time_steps = 0
        self.reserve: dict[int, Floats] = {}
        """Day-ahead prices, [hour, requirement]."""
        self.load_forecast_mw: dict[int, Floats] = {}
        self.renewable_forecast_mw: dict[int, Floats] = {}
        self.price_estimate: dict[int, Floats] = {}
        """By hour, from public costs and forecasts, for those who have no history to go by."""
        self.latest_lmp: list[float] | None = None
        self.latest_reserve_prices: list[float] | None = None
        self.latest_call: tuple[float, float] | None = None
        self.has_dual_prices = False
        self.imbalance_prices: list[float] | None = None
        """[surplus, shortfall] in the interval under way, where they are given in advance."""

    def begin_day(self, day: int) -> None:
        self.real_time_steps = 0
        for by_day in vars(self).values():
            if isinstance(by_day, dict):
                by_day.pop(day - HISTORY_DAYS - 1, None)

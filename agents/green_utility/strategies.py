"""When to serve load with wind: the rules of Ding, Guo, Wu and Fang (2013), ours, and two baselines."""

import math
from typing import Annotated

from pydantic import Field

from gridbid.agents.green_utility import calibration
from gridbid.agents.green_utility.calibration import MOST_RATIO, Sample
from gridbid.agents.green_utility.rule import ALWAYS, NEVER, MemoryDays, WindRule
from gridbid.agents.view import View
from gridbid.grid.support.settings import Cost, Hours, Share


class Ratio(WindRule):
    """The paper's rule: use wind when it costs at most `ratio` times the LMP."""

    threshold_name = "ratio"

    def __init__(
        self,
        ratio: Annotated[float, Field(ge=1, le=MOST_RATIO)] | None = None,
        memory_days: MemoryDays | None = None,
    ) -> None:
        super().__init__(ratio, memory_days)

    def calibrated(self, sample: Sample, renewable_share: float) -> float:
        return calibration.least_ratio(sample, renewable_share)

    def switch_price(self, wind_cost: float, threshold: float, view: View) -> float:
        return wind_cost / threshold


class Additive(WindRule):
    """The optimum of the paper's problem: use wind when it costs at most `premium` more than the LMP."""

    threshold_name = "premium"

    def __init__(
        self,
        premium: Cost | None = None,
        memory_days: MemoryDays | None = None,
    ) -> None:
        super().__init__(premium, memory_days)

    def calibrated(self, sample: Sample, renewable_share: float) -> float:
        return calibration.least_premium(sample, renewable_share)

    def switch_price(self, wind_cost: float, threshold: float, view: View) -> float:
        return wind_cost - threshold


class SelfCorrecting(Additive):
    """The additive rule, steered to stay `bank_hours` of average obligation ahead of its share.

        premium = calibrated premium + gain × ln(wanted bank / bank)

    It sells no wind that it could use unless the share would still be met when the interval ends.
    """

    def __init__(
        self,
        premium: Cost | None = None,
        bank_hours: Annotated[Hours, Field(gt=0)] = 36.0,
        gain: Cost = 10.0,
        memory_days: MemoryDays | None = None,
    ) -> None:
        super().__init__(premium, memory_days)
        self.bank_hours, self.gain = bank_hours, gain

    def threshold_now(self, view: View) -> float | None:
        asset, share = view.asset, view.asset.renewable_share
        demand_mwh = asset.demand_mwh + asset.demand_now_mw * view.interval_hours
        if not share * demand_mwh:
            return 0.0
        if (bank_mwh := asset.wind_used_mwh - share * demand_mwh) <= 0:
            return None
        wanted_mwh = self.bank_hours * share * demand_mwh / (asset.elapsed_hours + view.interval_hours)
        return max((self.threshold or 0.0) + self.gain * (math.log(wanted_mwh) - math.log(bank_mwh)), 0.0)


class Randomised(WindRule):
    """Use wind in a random share of the intervals, whatever the prices."""

    threshold_name = "probability"

    def __init__(self, probability: Share | None = None, memory_days: MemoryDays | None = None) -> None:
        super().__init__(probability, memory_days)

    def calibrated(self, sample: Sample, renewable_share: float) -> float:
        return calibration.needed_share(sample, renewable_share)

    def switch_price(self, wind_cost: float, threshold: float, view: View) -> float:
        return ALWAYS if view.rng.random() < threshold else NEVER


class AlwaysWind(WindRule):
    """Use all the wind that the load can take."""

    def __init__(self) -> None:
        super().__init__(None, None)
        self.is_learning = False

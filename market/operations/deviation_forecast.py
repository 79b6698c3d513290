"""The ISO's forecast of how far each participant will stray from its dispatch."""

from typing import Any

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.parts import Part
from gridbid.market.state import by_participant, values_of
from gridbid.market.system import System

MIN_FORECAST_MW = 1e-3  # once a participant follows its dispatch again, a smaller forecast is dropped


class DeviationForecast(Part):
    """An exponential mean of each participant's deviations, in which the latest has `weight`.

    A low weight keeps an agent that flips its output from moving the price against its next flip.
    """

    def __init__(self, system: System, weight: float) -> None:
        self._telemetry = system.telemetry
        self._weight = weight
        self.mw: Floats = np.zeros(len(system.registry))

    def update(self) -> Floats:
        """Take in the deviations from the latest dispatch, and return the forecast for the next."""
        latest_mw = self._telemetry.output_mw - self._telemetry.cleared_mw
        is_following = np.abs(latest_mw) < TOLERANCE_MW
        latest_mw[is_following] = 0.0
        self.mw = (1 - self._weight) * self.mw + self._weight * latest_mw
        self.mw[is_following & (np.abs(self.mw) < MIN_FORECAST_MW)] = 0.0
        return self.mw

    def get_state(self) -> dict[str, Any]:
        return {"mw": by_participant(self.mw)}

    def set_state(self, state: dict[str, Any]) -> None:
        self.mw = values_of(state["mw"])

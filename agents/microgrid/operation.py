"""What happens behind the tie in one interval, and how it is made to agree with the meter."""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats

KW_PER_MW = 1000.0


class Operation(NamedTuple):
    """What `react` may return to run the microgrid itself. Whatever is left over crosses the tie."""

    served_kw: Floats
    """The quality usage that is granted, by resident."""
    battery_kw: Floats
    """By battery, and positive to discharge."""
    spilled_kw: float = 0.0
    """Wind that is let go."""


class Limits(NamedTuple):
    """What there is to work with."""

    wind_kw: float
    basic_kw: float
    request_kw: Floats
    charge_kw: Floats
    discharge_kw: Floats

    def injection_kw(self, operation: Operation) -> float:
        served_kw, battery_kw, spilled_kw = operation
        return float(self.wind_kw - spilled_kw - self.basic_kw + battery_kw.sum() - served_kw.sum())

    def cut(self, operation: Operation) -> Operation:
        return Operation(
            np.minimum(np.maximum(operation.served_kw, 0.0), self.request_kw),
            np.minimum(np.maximum(operation.battery_kw, -self.charge_kw), self.discharge_kw),
            min(max(operation.spilled_kw, 0.0), self.wind_kw),
        )

    def balanced(self, operation: Operation, injection_kw: float) -> tuple[Operation, float]:
        """The operation, moved until it gives `injection_kw`, and the basic usage that then goes unserved.

        A lack is met by spilled wind, then the batteries, then quality usage, and last by basic usage.
        A surplus goes to quality usage, then to the batteries, and last is spilled.
        """
        served_kw, battery_kw, spilled_kw = operation
        lack_kw = injection_kw - self.injection_kw(operation)
        if abs(lack_kw) < 1e-9 * (1 + self.wind_kw + self.basic_kw):  # rounding
            return operation, 0.0
        if lack_kw > 0:
            regained_kw = min(spilled_kw, lack_kw)
            battery_kw, lack_kw = _towards(battery_kw, self.discharge_kw, lack_kw - regained_kw)
            served_kw, lack_kw = _towards(served_kw, np.zeros_like(served_kw), lack_kw)
            return Operation(served_kw, battery_kw, spilled_kw - regained_kw), lack_kw
        served_kw, surplus_kw = _towards(served_kw, self.request_kw, -lack_kw)
        battery_kw, surplus_kw = _towards(battery_kw, -self.charge_kw, surplus_kw)
        return Operation(served_kw, battery_kw, spilled_kw + surplus_kw), 0.0


def _towards(kw: Floats, limit_kw: Floats, wanted_kw: float) -> tuple[Floats, float]:
    """Move each member by the same share of its room. Also gives what remains of `wanted_kw`."""
    room_kw = abs(float((limit_kw - kw).sum()))
    if room_kw <= wanted_kw:
        return limit_kw, wanted_kw - room_kw
    return kw + (limit_kw - kw) * (wanted_kw / room_kw), 0.0

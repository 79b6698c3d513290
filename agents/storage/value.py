"""What stored energy is worth at known prices, by dynamic programming on a concave, piecewise-linear value.

It is exact, but that at a negative price it lets a period be split between charging and discharging.
"""

from bisect import insort

from gridbid.agents.storage.battery import Battery

Layers = list[tuple[float, float]]
"""($ for each stored MWh, MWh), from the bottom of the battery to its top. The value falls all the way."""


class Value:
    """The best income from now on: `when_empty`, plus the `layers` that the charge fills."""

    def __init__(self, battery: Battery, wear_cost: float, final_value: float = 0.0) -> None:
        self._battery, self._wear_cost = battery, wear_cost
        self.when_empty = 0.0
        self.layers: Layers = [(final_value, battery.energy_mwh)]

    def step_back(self, price: float, hours: float) -> None:
        """Put a period before all so far. It adds a layer that could be bought and one that could be sold,
        and what then lies under empty or over full is cut away.
        """
        power_mw, energy_mwh, into, out_of, retention = self._battery
        bought_mwh, sold_mwh = power_mw * hours * into, power_mw * hours / out_of
        buying, selling = price / into, (price - self._wear_cost) * out_of
        if selling > buying:
            buying = selling = (buying * into + selling / out_of) / (into + 1 / out_of)
        layers = self.layers
        insort(layers, (buying, bought_mwh), key=_falling)
        insort(layers, (selling, sold_mwh), key=_falling)
        self.when_empty += _cut(layers, 0, bought_mwh) - price * power_mw * hours
        _cut(layers, -1, sold_mwh)
        if retention < 1:
            kept = retention**hours
            self.layers = between([(value * kept, mwh / kept) for value, mwh in layers], 0.0, energy_mwh)

    def at(self, stored_mwh: float) -> float:
        return self.when_empty + sum(value * mwh for value, mwh in between(self.layers, 0.0, stored_mwh))

    def at_best(self) -> float:
        return self.when_empty + sum(value * mwh for value, mwh in self.layers if value > 0)


def between(layers: Layers, low_mwh: float, high_mwh: float) -> Layers:
    parts, bottom_mwh = [], 0.0
    for value, mwh in layers:
        top_mwh = bottom_mwh + mwh
        if top_mwh > low_mwh and (part_mwh := min(top_mwh, high_mwh) - max(bottom_mwh, low_mwh)) > 1e-9:
            parts.append((value, part_mwh))
        if top_mwh >= high_mwh:
            break
        bottom_mwh = top_mwh
    return parts


def _falling(layer: tuple[float, float]) -> float:
    return -layer[0]


def _cut(layers: Layers, end: int, mwh: float) -> float:
    """Take `mwh` off one end, and give its value."""
    worth = 0.0
    while layers and layers[end][1] <= mwh:
        value, width_mwh = layers.pop(end)
        worth, mwh = worth + value * width_mwh, mwh - width_mwh
    if layers:
        value, width_mwh = layers[end]
        layers[end], worth = (value, width_mwh - mwh), worth + value * mwh
    return worth

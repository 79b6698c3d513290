"""What stored energy is worth, by exact dynamic programming on a concave, piecewise-linear value."""

from bisect import insort
from collections.abc import Sequence

from gridbid.agents.storage.battery import Battery

Layers = list[tuple[float, float]]
"""($ for each stored MWh, MWh), from the bottom of the battery to its top. The value falls all the way."""


def values_after_each_hour(
    battery: Battery, wear_cost: float, prices: Sequence[float], final_value: float
) -> list[Layers]:
    """Going back an hour adds a layer that could be bought in it and one that could be sold in it.
    What then lies under empty or over full is cut away. Self-discharge only discounts the values.
    """
    layers = [(final_value, battery.energy_mwh)]
    by_hour = []
    bought_mwh, sold_mwh = (
        battery.power_mw * battery.charge_efficiency,
        battery.power_mw / battery.discharge_efficiency,
    )
    for price in reversed(prices):
        by_hour.append(layers)
        layers = list(layers)
        buying = price / battery.charge_efficiency
        selling = min((price - wear_cost) * battery.discharge_efficiency, buying)
        for layer in ((buying, bought_mwh), (selling, sold_mwh)):
            insort(layers, layer, key=lambda layer: -layer[0])
        kept = between(layers, bought_mwh, bought_mwh + battery.energy_mwh)
        layers = [(value * battery.retention, mwh) for value, mwh in kept]
    return by_hour[::-1]


def between(layers: Layers, low_mwh: float, high_mwh: float) -> Layers:
    parts, bottom_mwh = [], 0.0
    for value, mwh in layers:
        if (part_mwh := min(bottom_mwh + mwh, high_mwh) - max(bottom_mwh, low_mwh)) > 1e-9:
            parts.append((value, part_mwh))
        bottom_mwh += mwh
    return parts

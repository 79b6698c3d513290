"""Who takes part and where, in the order that every array uses."""

from collections.abc import Sequence

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import Requirement
from gridbid.market.products import RESERVE_PRODUCTS
from gridbid.market.resource import Resource


class Roster:
    """`iso_positions` are (name, bus position) of the injections that the ISO itself accounts for."""

    def __init__(
        self,
        resources: Sequence[Resource],
        buses: Sequence[int],
        requirements: tuple[Requirement, ...],
        iso_positions: Sequence[tuple[str, int]],
    ) -> None:
        self.resources, self.requirements = resources, requirements
        self.names = [resource.name for resource in resources]
        self.kinds = np.array([resource.kind for resource in resources], dtype=str)
        self.bus_ids = np.array(buses, dtype=np.int64)
        position = {bus: index for index, bus in enumerate(buses)}
        self.bus = np.array([position[resource.bus] for resource in resources], dtype=np.intp)
        self.iso_names = [name for name, _ in iso_positions]
        self.iso_bus = np.array([bus for _, bus in iso_positions], dtype=np.intp)

        self.units = np.flatnonzero([resource.unit is not None for resource in resources])
        self.passive = np.flatnonzero([resource.is_passive for resource in resources])
        self.stateful = np.setdiff1d(np.arange(len(resources)), np.concatenate([self.units, self.passive]))
        self.least_mw, self.most_mw = np.array([r.capacity_mw() for r in resources], float).reshape(-1, 2).T

        self.products = [need.product for need in requirements]
        self.is_up = np.array([RESERVE_PRODUCTS[product].up for product in self.products], dtype=float)
        self.is_down = np.array([RESERVE_PRODUCTS[product].down for product in self.products], dtype=float)
        self.reserve_limit_mw = np.zeros((len(resources), len(requirements)))
        """[participant, requirement]"""
        for each, need in enumerate(requirements):
            limits_mw = [resource.reserve_limit_mw(need.product) for resource in resources]
            self.reserve_limit_mw[:, each] = need.buses[self.bus] * limits_mw

    def __len__(self) -> int:
        return len(self.names)

    def requirement_of(self, bus: int, product: str) -> int | None:
        """The requirement that a reserve at this bus position meets, if there is one."""
        for each, need in enumerate(self.requirements):
            if need.product == product and need.buses[bus]:
                return each
        return None

    def of_product(self, mw: Floats, product: str) -> Floats:
        """Add up the last axis, which runs by requirement, over one product's areas."""
        return np.asarray(mw @ np.array([each == product for each in self.products], dtype=float))

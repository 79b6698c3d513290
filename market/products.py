"""The products that the markets trade: energy, and the reserves."""

from typing import NamedTuple


class Product(NamedTuple):
    """A reserve product: room to move up, down or both, within a response time in minutes."""

    up: bool
    down: bool
    minutes: float


RESERVE_PRODUCTS = {
    "spinning": Product(up=True, down=False, minutes=10),
    "regulation": Product(up=True, down=True, minutes=5),
    "flex_up": Product(up=True, down=False, minutes=20),
    "flex_down": Product(up=False, down=True, minutes=20),
}
PRODUCTS = ("energy", *RESERVE_PRODUCTS)
CALLED_PRODUCT = "spinning"  # the reserve that is called on for energy

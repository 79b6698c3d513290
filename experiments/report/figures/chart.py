"""What a chart shows, whichever library draws it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from gridbid.grid.quantities import Floats

BLUE, ORANGE, GREEN, PINK, GOLD, INK = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#1c2733"
PALETTE = (BLUE, ORANGE, GREEN, PINK, GOLD, "#56B4E9", "#777777")


class Trace(NamedTuple):
    """Each value holds for one step. A `range` has two rows, lowest and highest.

    The areas `above` zero are stacked on each other, and so are those `below`.
    """

    name: str
    values: Floats
    colour: str
    style: Literal["line", "dashed", "area", "range", "above", "below"] = "line"


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    start: datetime | float
    step: timedelta | float
    traces: list[Trace]
    note: str = ""
    x_label: str = ""


def words(name: str) -> str:
    """A ledger item, a kind or a product as a label: `energy_da` is "energy, day-ahead"."""
    stem, _, market = name.rpartition("_")
    suffix = {"da": ", day-ahead", "rt": ", real time"}.get(market) if stem else None
    return (stem + suffix if suffix else name).replace("_", " ")

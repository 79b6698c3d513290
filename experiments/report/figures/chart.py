"""The description of a chart, independent of the library that draws it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from gridbid.grid.quantities import Floats

BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
PINK = "#CC79A7"
GOLD = "#E69F00"
INK = "#1c2733"
PALETTE = (BLUE, ORANGE, GREEN, PINK, GOLD, "#56B4E9", "#777777")
MARKET_SUFFIXES = {"da": ", day-ahead", "rt": ", real time"}


class Trace(NamedTuple):
    """One series of a chart, in which each value holds for one step.

    A `range` has two rows, lowest and highest. The areas `above` zero are stacked on each other, and so are
    those `below`.
    """

    name: str
    values: Floats
    colour: str
    style: Literal["line", "dashed", "area", "range", "above", "below"] = "line"


@dataclass(frozen=True)
class Chart:
    """A step chart of some traces. Its x axis, of times or of numbers, runs from `start` by `step`."""

    title: str
    unit: str
    start: datetime | float
    step: timedelta | float
    traces: list[Trace]
    note: str = ""
    x_label: str = ""


def as_label(name: str) -> str:
    """A ledger item, a kind or a product as a label: `energy_da` is "energy, day-ahead"."""
    stem, _, market = name.rpartition("_")
    if stem and market in MARKET_SUFFIXES:
        name = stem + MARKET_SUFFIXES[market]
    return name.replace("_", " ")

"""Conversion of a series' values to the units that a market uses."""

import re

import numpy as np

from gridbid.grid.quantities import HOUR_S, Floats, Ints
from gridbid.grid.series.cells.names import has_word
from gridbid.grid.series.context import ReadContext, option

_ENERGY_UNIT = re.compile(r"(?<![a-z])([kmg]w)hr?(?![a-z])", re.I)
_PRICE_OR_POWER_UNIT = re.compile(r"(/|per|pro)[ _]*[kmg]wh|[$€£¥]|(?<![a-z])[kmg]w(?![a-z])", re.I)
_KILO_OR_GIGA_UNIT = re.compile(r"(?<![a-z])[kg]wh?(?![a-z])", re.I)
_PRICE_WORD = "[a-z]*(?:price|preis)[a-z]*|precio|prix|pris|costs?|lb?mp|rrp|spp"
_CURRENCY_WORD = "eur|euro|usd|gbp|aud|cad|[dns][koe]k|ct|cents?"


def convert_units(values: Floats, durations_s: Ints, name: str, context: ReadContext) -> Floats:
    """Convert energy per interval to mean power and wind speed to a share of capacity, then apply `scale`."""
    source = context.source
    is_energy = _is_energy_column(name) if source.energy is None else source.energy
    if is_energy and (durations_s != HOUR_S).any():
        values = values * (HOUR_S / durations_s)
        messages = context.notes if source.energy else context.warnings
        messages.append(
            f"{name!r} is energy an interval, so it is divided by the interval's hours to give mean power. "
            "To keep it as it is, set `energy = false` (--no-energy)."
        )
    other_unit = _KILO_OR_GIGA_UNIT.search(name)
    if other_unit and source.scale == 1:
        context.warnings.append(
            f"{name!r} is in {other_unit[0]}, but a run takes MW and MWh. Set {option('scale')}."
        )
    if source.power_curve:
        values = power_share(values, *source.power_curve)
        context.notes.append("Wind speeds are turned into shares of capacity.")
    elif "m/s" in name:
        context.warnings.append(f"{name!r} is a speed. For wind power, set {option('power_curve')}.")
    with np.errstate(over="ignore"):
        values = values * source.scale
    if not np.isfinite(values).all():
        raise context.error(f"the values overflow. Check {option('scale')}.")
    return values


def power_share(speed: Floats, cut_in: float, rated: float, cut_out: float) -> Floats:
    """A wind turbine's power curve, as a share of capacity: cubic from cut-in to rated, zero past cut-out."""
    clipped_speed = np.clip(speed, cut_in, rated)
    share = (clipped_speed**3 - cut_in**3) / (rated**3 - cut_in**3)
    return np.where(speed > cut_out, 0.0, share)


def _is_energy_column(name: str) -> bool:
    """Whether a column's name has a unit of energy, and is not that of a price or a power."""
    if not _ENERGY_UNIT.search(name) or _PRICE_OR_POWER_UNIT.search(name):
        return False
    return not has_word(name, f"{_PRICE_WORD}|{_CURRENCY_WORD}")

"""Four fleets of one size on the 24-bus grid, each with its kind's default strategy."""

from typing import Any

from gridbid.agents.microgrid.keys import MicrogridKeys
from gridbid.agents.microgrid.profiles import WIND_TO_USAGE

# One member stands in the north, where the power comes from, and one towards the load in the south.
BUSES = {"storage": (21, 9), "vpp": (16, 10), "microgrid": (23, 12), "green_utility": (15, 13)}
MEMBERS = 2
MODES = ("bid", "react")


def fleets(size_mw: float, mode: str, wind: dict[str, str] | None) -> dict[str, dict[str, Any]]:
    """A size is the power of storage, the peak load of a utility, and otherwise the wind's nameplate."""
    mw, own_wind = size_mw / MEMBERS, {"wind": wind} if wind else {}
    tables: dict[str, dict[str, Any]] = {
        "storage": {"power_mw": mw},
        "vpp": {"power_mw": mw, **own_wind},
        "microgrid": {**_microgrid_sizes(mw), **own_wind},
        "green_utility": {"power_mw": mw, **own_wind},
    }
    return {
        kind: {"kind": kind, "bus": BUSES[kind], "count": MEMBERS, "participation": mode, **keys}
        for kind, keys in tables.items()
    }


def _microgrid_sizes(wind_mw: float) -> dict[str, Any]:
    """Each resident and battery stands for several. The thresholds do not depend on the scale."""
    usual = MicrogridKeys()
    usage_mw = usual.residents * (sum(usual.basic_kw) + usual.quality_kw) / 2 / 1000
    scale = wind_mw / (WIND_TO_USAGE * usage_mw)
    sizes = {key: scale * getattr(usual, key) for key in ("quality_kw", "battery_kw", "battery_kwh")}
    return {"wind_mw": wind_mw, "basic_kw": [scale * kw for kw in usual.basic_kw], **sizes}

"""Training agents against the market. The environments need the `learning` extra, and policies do not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridbid.experiments.learning.policies import DayAheadPolicy, RealTimePolicy

if TYPE_CHECKING:
    from gridbid.experiments.learning.parallel import ParallelMarketEnv
    from gridbid.experiments.learning.single import MarketEnv

__all__ = ["DayAheadPolicy", "MarketEnv", "ParallelMarketEnv", "RealTimePolicy"]

_HOMES = {"MarketEnv": "single", "ParallelMarketEnv": "parallel"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    except ModuleNotFoundError as error:
        if (library := str(error.name).partition(".")[0]) not in ("gymnasium", "pettingzoo"):
            raise
        advice = f'{name} needs {library}. Install it with: pip install "gridbid[learning]"'
        raise ModuleNotFoundError(advice, name=library) from None

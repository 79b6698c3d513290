"""Each kind of event as a sentence."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from gridbid.experiments.runs.words import counted, dollars, listed, mw, per_mwh

Data = dict[str, Any]
MARKETS = {"da": "day-ahead", "rt": "real-time"}


def sentence(kind: str, actor: str, data: Data) -> str:
    """Plain text, which holds users' names as they are: escape it for wherever it is shown."""
    # A strategy may log anything, even under the name of a built-in kind.
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        return f"{SENTENCES[kind](actor, data)}."
    details = ", ".join(f"{key} = {_value(value)}" for key, value in data.items())
    return f"{actor} logged {kind}{': ' if details else ''}{details}."


def _value(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False, default=str)


def _prices(data: Data) -> str:
    low, high = dollars(data["low"]), dollars(data["high"])
    return f"{low}/MWh" if low == high else f"{low} to {high}/MWh"


def _line(data: Data) -> str:
    guarded = f", guarded against the loss of {data['lost_line']}," if "lost_line" in data else ""
    return f"{data['line']}{guarded}"


def _islands(data: Data) -> str:
    return f". The grid is in {data['islands']} islands" if data["islands"] > 1 else ""


def _cut(actor: str, data: Data) -> str:
    text = f"{actor}'s {MARKETS[data['market']]} {data['product']} bid was cut"
    if "hours" in data:
        text += f" at {listed(f'{hour:02}:00' for hour in data['hours'])}"
    text += f": {data['reason']}"
    if "bid_mw" in data:
        bid, possible = (f"{mw(low)} to {mw(high)}" for low, high in (data["bid_mw"], data["possible_mw"]))
        text += f" (it bid {bid}, and could do {possible})"
    return text


def _award(actor: str, data: Data) -> str:
    deeds = {"sold_mwh": "sold {}", "bought_mwh": "bought {}", "reserve_mwh": "sold {} of reserve"}
    done = listed(deed.format(mw(data[key], "MWh")) for key, deed in deeds.items() if data[key])
    return f"{actor} {done} for tomorrow"


def _scarcity(_: str, data: Data) -> str:
    short, size = data["short"], mw(data["mw"])
    when = f"In the day-ahead auction for {data['hour']:02}:00" if "hour" in data else "In real time"
    if short == "energy":
        return f"{when}, supply fell {size} short of demand"
    if short == "demand":
        return f"{when}, {size} of output had no taker"
    if short == "transmission":
        return f"{when}, line {_line(data)} was {size} over its limit"
    return f"{when}, {short} reserve fell {size} short" + (f" in area {data['area']}" if data["area"] else "")


def _call(_: str, data: Data) -> str:
    if "use_price" in data:
        return (
            f"Spinning reserve was called: up to {mw(data['mw'])} a holder, at {per_mwh(data['use_price'])}"
        )
    return f"The ISO released {mw(data['mw'])} of spinning reserve until {data['until']}"


def _reliability(_: str, data: Data) -> str:
    return (
        f"The ISO checked its plan against its own forecast, and added {listed(data['units']) or 'no unit'}"
    )


SENTENCES: dict[str, Callable[[str, Data], str]] = {
    "forecasts_published": lambda _, x: f"Forecasts for {x['day']} were published",
    "tariff_announced": lambda _, x: f"The tariff for {x['day']} was announced: {_prices(x)}",
    "bids_submitted": lambda who, x: f"{who} submitted {counted(x['bids'], MARKETS[x['market']] + ' bid')}",
    "gate_closed": lambda _, x: f"The day-ahead gate closed with {counted(x['bidders'], 'bidder')}",
    "bid_cut": _cut,
    "day_ahead_cleared": lambda _, x: f"The day-ahead market for {x['day']} cleared at {_prices(x)}",
    "awarded": _award,
    "reliability_commitment": _reliability,
    "prices_broadcast": lambda _, x: f"Real time cleared at {_prices(x)}",
    "reacted": lambda who, x: (
        f"{who} heard {per_mwh(x['price'])} and chose {mw(x['mw'])}, "
        f"against a dispatch of {mw(x['dispatch_mw'])}"
    ),
    "unit_started": lambda who, x: f"{who} started, at a cost of {dollars(x['cost'])}",
    "unit_stopped": lambda who, x: (
        f"{who} stopped" + (f", at a cost of {dollars(x['cost'])}" if x["cost"] else "")
    ),
    "fast_start_called": lambda _, x: f"The ISO called on {x['unit']}, at {per_mwh(x['price'])} all in",
    "congestion_began": lambda _, x: f"Line {_line(x)} reached its limit",
    "congestion_ended": lambda _, x: f"Line {_line(x)} came off its limit",
    "scarcity": _scarcity,
    "unit_tripped": lambda who, x: f"{who} tripped from {mw(x['lost_mw'])}, and is out until {x['until']}",
    "unit_returned": lambda who, _: f"{who} was repaired",
    "line_tripped": lambda _, x: f"Line {x['line']} tripped, and is out until {x['until']}{_islands(x)}",
    "line_returned": lambda _, x: f"Line {x['line']} returned to service{_islands(x)}",
    "reserve_called": _call,
    "day_settled": lambda *_: "The day was settled",
    "settled": lambda who, x: (
        f"{who} {'paid' if x['revenue'] < 0 else 'received'} {dollars(abs(x['revenue']))} for the day"
        + (f", and had costs of {dollars(x['cost'])}" if x["cost"] else "")
    ),
    "planned": lambda who, x: (
        f"{who} planned {x['day']} over {counted(x['scenarios'], 'scenario')}, "
        f"and expects {dollars(x['income'])} of at most {dollars(x['bound'])}"
    ),
    "directions_fixed": lambda who, x: f"{who} fixed when it charges and discharges: {x['reason']}",
}

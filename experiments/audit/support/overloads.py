"""The transmission demand curve: the penalty on each MW by which a flow exceeds its limit."""

from typing import Any


def overload_penalty(keys: dict[str, Any], margin_mw: float, overload_mw: float) -> float:
    """The penalty in $/MWh at this overload, under the keys of `[market]`. It is zero within the limit."""
    if overload_mw < 0:
        return 0.0
    top_price: float = keys["overload_price"]
    end_mw = 0.0
    for share, price in keys["overload_steps"]:
        end_mw += share * margin_mw
        if overload_mw < end_mw:
            return float(min(price, top_price, keys["shortage_price"] / 2))
    return top_price

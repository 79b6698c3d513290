"""Why an agent paid, or was paid, for deviations from the nodal dispatch."""

from collections.abc import Iterable, Iterator

from gridbid.experiments.explain.answers import Cause, Payment
from gridbid.experiments.explain.interval import MarketInterval
from gridbid.experiments.runs.words import dollars, mw, per_mwh

DEVIATION = "SELECT expected_mw, mw FROM deviations WHERE agent = ? AND time = ?"
PRICES = "SELECT swing, impact FROM deviation_prices WHERE bus = ? AND time = ? AND product = 'energy'"


def deviation_causes(
    interval: MarketInterval, agent: str, bus: int, payments: Iterable[Payment]
) -> Iterator[Cause]:
    """A sentence for each of the built-in `payments` that is about deviations. Its kind is the item."""
    amounts = {payment.item: payment.amount for payment in payments if payment.amount}
    rows = interval.database.rows
    expected_mw, actual_mw = next(iter(rows(DEVIATION, [agent, interval.start])), (0.0, 0.0))
    swing, impact = next(iter(rows(PRICES, [bus, interval.start])), (0.0, 0.0))
    foreseen_mw = min(max(actual_mw, min(expected_mw, 0.0)), max(expected_mw, 0.0))
    undelivered_mw = expected_mw - foreseen_mw

    if "deviation_charge" in amounts:
        yield Cause(
            "deviation_charge",
            f"It ran {_from_instruction(actual_mw)}, and the ISO had not expected "
            f"{mw(abs(actual_mw - foreseen_mw))} of that. Had all such deviations been bid, they would have "
            f"{_moved(impact)}, so it paid the difference on its own: "
            f"{dollars(-amounts['deviation_charge'])}.",
        )
    if "price_swing_charge" in amounts:
        yield Cause(
            "price_swing_charge",
            f"The ISO expected it to run {_from_instruction(expected_mw)}, and {mw(abs(undelivered_mw))} of "
            f"that did not come. Such errors {_moved(swing)}, so it paid "
            f"{dollars(-amounts['price_swing_charge'])}: its own gain from that swing and, beyond the "
            "tolerance, its share of others' gains.",
        )
    if "price_swing_credit" in amounts:
        yield Cause(
            "price_swing_credit",
            f"Deviations that the ISO expected, and that did not come, {_moved(swing)}. It lost by that "
            f"swing, and got {dollars(amounts['price_swing_credit'])} back from those who caused it.",
        )
    if "imbalance_charge" in amounts:
        yield Cause(
            "imbalance_charge",
            f"For the day it paid {dollars(-amounts['imbalance_charge'])}: its share, by the size of its "
            "errors, of the debt that intervals beyond the tolerance left in iso:imbalance.",
        )


def _from_instruction(deviation_mw: float) -> str:
    side = "over" if deviation_mw > 0 else "under"
    return f"{mw(abs(deviation_mw))} {side} its instruction"


def _moved(change: float) -> str:
    if not change:
        return "moved only the prices of reserve or at other buses"
    verb = "raised" if change > 0 else "lowered"
    return f"{verb} the price at its bus by {per_mwh(abs(change))}"

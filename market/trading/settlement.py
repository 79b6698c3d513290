"""Two-settlement:  day-ahead award × day-ahead price + (meter - award) × real-time price.

Reserves settle the same way, with the real-time award for the meter. Loads fund them by what they consume.
"""

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.settlement.payments import Position
from gridbid.market.trading.ledger import Ledger
from gridbid.market.trading.outcomes import Meters, Outcome
from gridbid.market.trading.roster import Roster


def settle_energy(
    ledger: Ledger, roster: Roster, awards: Outcome, real_time: Outcome, meters: Meters
) -> None:
    """What buyers pay beyond what sellers get is the congestion rent, which the ISO keeps."""
    factor = len(meters.mw) // 24
    deviation_mwh = (meters.mw - awards.energy_mw.repeat(factor, axis=0)) / factor
    iso_deviation_mwh = (meters.iso_mw - awards.iso_mw.repeat(factor, axis=0)) / factor
    for market, lmp, mwh, iso_mwh in (
        ("da", awards.lmp, awards.energy_mw, awards.iso_mw),
        ("rt", real_time.lmp, deviation_mwh, iso_deviation_mwh),
    ):
        paid = ledger.pay(f"energy_{market}", mwh * lmp[:, roster.bus])
        paid += ledger.pay_accounts(f"energy_{market}", roster.iso_names, iso_mwh * lmp[:, roster.iso_bus])
        ledger.draw(f"congestion_rent_{market}", paid)


def settle_reserves(
    ledger: Ledger, roster: Roster, awards: Outcome, real_time: Outcome, meters: Meters
) -> None:
    if not roster.requirements:
        return
    factor = len(meters.mw) // 24
    consumed_mw = consumption_mw(roster, meters)
    change_mwh = (real_time.reserve_mw - awards.reserve_mw.repeat(factor, axis=0)) / factor
    for market, amount, weight in (
        (
            "da",
            awards.reserve_mw * awards.reserve_price[:, None],
            consumed_mw.reshape(24, factor, -1).sum(axis=1),
        ),
        ("rt", change_mwh * real_time.reserve_price[:, None], consumed_mw),
    ):
        paid = np.zeros(len(amount))
        for product in dict.fromkeys(roster.products):
            paid += ledger.pay(f"{product}_{market}", roster.of_product(amount, product))
        ledger.charge(f"reserve_charge_{market}", paid, weight)


def settle_payments(
    ledger: Ledger, roster: Roster, awards: Outcome, real_time: Outcome, meters: Meters
) -> None:
    factor = len(meters.mw) // 24
    award_mw, day_ahead = awards.energy_mw.repeat(factor, axis=0), awards.lmp.repeat(factor, axis=0)
    due: dict[tuple[str, str], Floats] = {}
    for each in roster.stateful.tolist():
        prices = day_ahead[:, roster.bus[each]], real_time.lmp[:, roster.bus[each]]
        position = Position(meters.mw[:, each], award_mw[:, each], *prices, 1 / factor)
        for item, mwh, price, counterparty in roster.resources[each].payments(position):
            if (item, counterparty) not in due:
                due[item, counterparty] = np.zeros((2, *meters.mw.shape))
            due[item, counterparty][:, :, each] = mwh, price
    for (item, counterparty), (mwh, price) in due.items():
        ledger.trade(item, mwh, price, counterparty)


def consumption_mw(roster: Roster, meters: Meters) -> Floats:
    """[interval, participant], and zero for all but loads."""
    return np.asarray(np.maximum(-meters.mw, 0.0) * (roster.kinds == "load"))

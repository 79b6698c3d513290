"""What a tariff adds to the payments for energy. The operator takes the other side of each."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.market.mechanisms.tariff.fee import Fee
from gridbid.market.tables import Rows, rows
from gridbid.market.trading.ledger import Ledger


def charge(
    ledger: Ledger, item: str, fees: Mapping[int, Fee], mw: Floats, time_s: Ints, names: Sequence[str]
) -> list[Rows]:
    """Charge each participant its fee on `mw` [hour, participant], and give every term for the record."""
    if not fees:
        return []
    amount, payers = np.zeros_like(mw), np.array(list(fees))
    for each, fee in fees.items():
        amount[:, each] = -fee.amount(mw[:, each])
    ledger.draw(item, ledger.pay(item, amount))
    reference_mw, rates = map(np.array, zip(*fees.values(), strict=True))
    return [
        rows(
            "fees",
            rates != 0,
            time=time_s,
            agent=(names, payers[:, None, None]),
            item=item,
            degree=fees[payers[0]].orders,
            rate=rates,
            reference_mw=reference_mw[:, None],
            mw=mw.T[payers, None],
        )
    ]


def prevent_loss(ledger: Ledger, devices: Sequence[int], participants: int) -> None:
    """Pay every device the day's largest bill, so that none is left out of pocket."""
    bills = -np.sum(list(ledger.totals.values()), axis=0)[devices]
    rebate = np.zeros((1, participants))
    rebate[0, devices] = bills.max(initial=0.0)
    ledger.draw("guarantee", ledger.pay("guarantee", rebate))

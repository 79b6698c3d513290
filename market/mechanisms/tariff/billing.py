"""The billing of a tariff's fees, for the rules that charge them."""

from collections.abc import Iterator, Mapping

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.mechanisms.tariff.fee import Fee
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting
from gridbid.market.tables import rows


def charge_fees(day: SettlementDay, item: str, fees: Mapping[int, Fee], mw: Floats) -> Iterator[Posting]:
    """Charge each participant its fee on `mw` [hour, participant], and record every term of it."""
    if not fees:
        return
    amount = np.zeros_like(mw)
    for participant, fee in fees.items():
        amount[:, participant] = -fee.amount(mw[:, participant])
    yield Posting(item, amount)

    payers = np.array(list(fees))
    rates = np.array([fee.rates for fee in fees.values()])
    reference_mw = np.array([fee.reference_mw for fee in fees.values()])
    terms = rows(
        "fees",
        rates != 0,
        time=day.clock.hour_starts_s(day.clock.day),
        agent=(day.registry.names, payers[:, None, None]),
        item=item,
        degree=fees[payers[0]].orders,
        rate=rates,
        reference_mw=reference_mw[:, None],
        mw=mw.T[payers, None],
    )
    day.record(terms)

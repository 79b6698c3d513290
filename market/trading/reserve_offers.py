"""Reserve bids as arrays, cut to what each asset may sell."""

from collections.abc import Mapping

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.bids import Bid
from gridbid.market.clearing.auction import ReserveOffers
from gridbid.market.trading.roster import Roster


def reserve_offers(
    bids: Mapping[int, list[Bid]], roster: Roster, limit_mw: Floats
) -> tuple[ReserveOffers, list[int]]:
    """The offers within `limit_mw` [hour, participant, requirement], cheapest kept, and who lost any."""
    offers, cut = [], []
    for participant in sorted(bids):
        reserves = sorted((bid for bid in bids[participant] if bid.product != "energy"), key=_price)
        meets = {bid.product: roster.requirement_of(roster.bus[participant], bid.product) for bid in reserves}
        room_mw, lost_mw = limit_mw[:, participant].tolist() if reserves else [], 0.0
        for bid in reserves:
            hour, requirement, mw = bid.hour or 0, meets[bid.product], 0.0
            if requirement is not None and (mw := min(bid.mw, room_mw[hour][requirement])) > 0:
                room_mw[hour][requirement] -= mw
                offers.append((hour, participant, requirement, mw, _price(bid)))
            lost_mw += bid.mw - mw
        if lost_mw > TOLERANCE_MW:
            cut.append(participant)
    *positions, mw_offered, price = np.array(offers, dtype=float).reshape(-1, 5).T
    interval, owner, meeting = (values.astype(np.intp) for values in positions)
    return ReserveOffers(interval, owner, meeting, mw_offered, price), cut


def total_mw(offers: ReserveOffers, shape: tuple[int, ...]) -> Floats:
    """[interval, participant, requirement]"""
    mw = np.zeros(shape)
    np.add.at(mw, (offers.interval, offers.participant, offers.requirement), offers.mw)
    return mw


def _price(bid: Bid) -> float:
    return max(bid.price or 0.0, 0.0)

"""A posting: one item of money that a rule puts in the ledger."""

from dataclasses import dataclass

from gridbid.grid.quantities import Floats
from gridbid.market.events import ISO


@dataclass(frozen=True, eq=False, repr=False)
class Posting:
    """An item of money for one day, which a rule yields to the ledger."""

    item: str
    amount: Floats
    """The dollars that each participant receives, [period, participant], in equal periods of the day."""
    counterparty: str | None = ISO
    """The account that pays them. With none, the rule's postings must pay for one another."""
    recovered: Floats | float = 0.0
    """By period, the cost of the rule's earlier postings that this one pays for."""
    mwh: Floats | None = None
    """With `price`, the quantity and the rate behind `amount`, which are kept for the audit."""
    price: Floats | None = None
    is_registered_cost: bool = False
    """Whether it charges, by interval, a part of the registered costs. That part is then no true cost."""

    @classmethod
    def trade(cls, item: str, mwh: Floats, price: Floats, counterparty: str | None) -> "Posting":
        """A payment to the participants of `mwh` × `price`."""
        return cls(item=item, amount=mwh * price, counterparty=counterparty, mwh=mwh, price=price)

"""A day's payments. Money received is positive, and every posting has a side that balances it."""

import numpy as np

from gridbid.grid.quantities import DAY_S, Floats, Ints
from gridbid.market.tables import ISO, Rows, rows
from gridbid.market.trading.roster import Roster

SMALLEST_AMOUNT = 1e-9  # less is rounding, and gets no row


class Ledger:
    def __init__(self, roster: Roster, midnight_s: int) -> None:
        self._roster, self._midnight_s = roster, midnight_s
        self.rows: list[Rows] = []
        self.totals: dict[str, Floats] = {}
        """By item, each participant's sum for the day."""

    def pay(self, item: str, amount: Floats) -> Floats:
        """Pay `amount` [period, participant], in equal periods of the day. Gives the sums paid."""
        self.totals[item] = self.totals.get(item, 0.0) + amount.sum(axis=0)
        return self.pay_accounts(item, self._roster.names, amount)

    def pay_accounts(self, item: str, accounts: list[str], amount: Floats) -> Floats:
        time_s, account = self._times_s(len(amount)), (accounts, np.arange(len(accounts)))
        is_worth_a_row = np.abs(amount) > SMALLEST_AMOUNT
        self.rows.append(
            rows("ledger", is_worth_a_row, time=time_s, account=account, item=item, amount=amount)
        )
        return np.asarray(amount.sum(axis=1))

    def draw(self, item: str, paid: Floats, account: str = ISO) -> None:
        """Take what was `paid` in each period from one account."""
        self.pay_accounts(item, [account], -paid[:, None])

    def trade(self, item: str, mwh: Floats, price: Floats, counterparty: str) -> None:
        """Pay `mwh` × `price` [period, participant] from one account, and keep both for an audit."""
        self.draw(item, self.pay(item, mwh * price), counterparty)
        time_s, agent = self._times_s(len(mwh)), (self._roster.names, np.arange(len(self._roster)))
        terms = {"item": item, "counterparty": counterparty}
        self.rows.append(rows("payments", mwh != 0, time=time_s, agent=agent, **terms, mwh=mwh, price=price))

    def charge(self, item: str, paid: Floats, weight: Floats) -> None:
        """Share what was `paid` by `weight` [period, participant]. With no one to share it, the ISO pays."""
        total = weight.sum(axis=1, keepdims=True)
        share = np.divide(weight, total, out=np.zeros_like(weight), where=total > 0)
        self.draw(item, paid + self.pay(item, -paid[:, None] * share))

    def _times_s(self, periods: int) -> Ints:
        return self._midnight_s + np.arange(periods)[:, None] * (DAY_S // periods)

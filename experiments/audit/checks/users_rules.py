"""The check that the postings of a user's rule balance: against the item's own account, or among agents."""

import numpy as np

from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.files import Rows

CHECK = "payments"
TRANSFER = ""  # the counterparty of a payment among agents


def check(day: Day) -> None:
    for rule in day.setup.rules:
        if rule.built_in:
            continue
        payments = day.payments.of_rule(rule)
        for item in payments.distinct("item"):
            rows = payments.where(item=item)
            _check_counterparty(day, rule.name, item, rows)
            _check_transfer(day, rule.name, item, rows.where(counterparty=TRANSFER))


def _check_counterparty(day: Day, rule: str, item: str, rows: Rows) -> None:
    is_right = rows.is_in("counterparty", [f"iso:{item}", TRANSFER]).all()
    sentence = f"Its {item} is neither a transfer nor posted against iso:{item}."
    day.findings.require_row(CHECK, 0, rule, sentence, holds=is_right)


def _check_transfer(day: Day, rule: str, item: str, rows: Rows) -> None:
    """What agents receive from each other over the day is what they pay each other."""
    amount = rows["mwh"] * rows["price"]
    received = np.full((1, 1), amount.clip(min=0).sum())
    paid = -amount.clip(max=0).sum()
    what = f"What agents receive by its transfer {item}"
    day.findings.equal(CHECK, what, [rule], received, paid, where=len(rows) > 0)

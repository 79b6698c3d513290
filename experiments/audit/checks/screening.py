"""The check of `screened_bids`: each changed bid stood, and built-in rules changed the right ones."""

import numpy as np

from gridbid.experiments.audit.reading.bids import Bids, in_batches
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.support.bid_lists import BidList
from gridbid.experiments.audit.support.findings import MAX_LISTED
from gridbid.grid.quantities import Flags, Ints

CHECK = "screening"


def check(day: Day) -> None:
    agents = np.arange(len(day.setup.names))
    for market in day.markets:
        book = day.bids[market.name]
        if not len(book.screening.rows):
            continue
        for product in sorted({"energy", *book.screening.rows.distinct("product")}):
            for batch in in_batches(agents):
                _replay(day, book, market.title, product, batch)


def _replay(day: Day, book: Bids, title: str, product: str, agents: Ints) -> None:
    """Pass these agents' bids through the rules in order, and check each rule's rows on the way."""
    session = book.session
    screening = book.screening

    def require(bids: BidList, holds: Flags, fault: str) -> None:
        day.findings.count(CHECK, len(holds), np.count_nonzero(~holds))
        wrong = bids.take(~holds)
        earliest = wrong.take(np.argsort(wrong.clearing, kind="stable")[:MAX_LISTED])
        for clearing, agent, is_sale, mw, price in zip(*earliest, strict=True):
            side = "offer" if is_sale else "bid"
            limit = f"{price:.10g}" if np.isfinite(price) else "any price"
            sentence = f"Its {title} {product} {side} of {mw:.10g} MW at {limit} {fault}."
            day.findings.describe(CHECK, session.clearings_s[clearing], day.setup.names[agent], sentence)

    bids = book.submitted(product, agents)
    for rule in screening.rules:
        before, after = screening.changes(rule, product, agents)
        screened = screening.apply(rule, product, agents, bids)
        position = before.positions_in(bids)
        is_matched = position >= 0
        require(before, is_matched, f"is recorded as changed by {rule.name!r}, but no such bid stood")

        # The days of format 1 have no rows of the offer cap.
        if rule.built_in and screening.rows.is_in("rule", [rule.name]).any():
            recorded = after.take(is_matched)
            expected = screened.take(position[is_matched])
            is_right = (recorded.mw == expected.mw) & (recorded.price == expected.price)
            require(before.take(is_matched), is_right, f"is not recorded as {rule.name!r} leaves it")

            due = np.flatnonzero((screened.price != bids.price) | (screened.mw != bids.mw))
            require(
                bids.take(due),
                np.isin(due, position),
                f"is beyond the limits of {rule.name!r}, but has no row",
            )
        bids = screened

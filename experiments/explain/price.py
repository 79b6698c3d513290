"""Why a price was what it was."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

from gridbid.experiments.explain import causes
from gridbid.experiments.explain.answers import Cause, LineShare, MarginalBid, PriceExplanation
from gridbid.experiments.explain.marginal import marginal_bids
from gridbid.experiments.explain.merit import NEAR_MW, NEAR_PRICE
from gridbid.experiments.explain.moment import Moment
from gridbid.experiments.explain.positions import Position, read_positions
from gridbid.experiments.explain.shares import line_shares
from gridbid.experiments.explain.sources import tape_source, tariff_source
from gridbid.experiments.runs.words import dollars, listed, per_mwh
from gridbid.grid.support.errors import InputError

if TYPE_CHECKING:
    from gridbid.experiments.runs.folder import RunFolder


def explain_price(run: RunFolder, time: str | date | None, bus: int | None, market: str) -> PriceExplanation:
    """Where the time or the bus is left out, it is that of the highest price."""
    moment = Moment.of(run, _dearest_time(run, bus, market) if time is None else time, market)
    by_bus = {each: (lmp, energy) for each, lmp, energy in moment.rows("prices", "bus, lmp, energy")}
    if not by_bus:
        raise moment.damage("the prices")
    if bus is None:
        bus = max(sorted(by_bus), key=lambda each: round(by_bus[each][0], 6))
    if bus not in by_bus:
        raise InputError(f"{run.path} has no bus {bus!r}. Choose from {listed(by_bus)}.")
    price, energy = by_bus[bus]
    head = moment.start, moment.minutes, market, bus, price, energy
    if moment.design != "nodal":
        source = tape_source(moment) if moment.design == "tape" else tariff_source(moment)
        return PriceExplanation(*head, None, (), (), (source,))

    # Buses with another energy price lie in another island.
    island = {each: lmp for each, (lmp, other) in by_bus.items() if abs(other - energy) <= NEAR_PRICE}
    references = moment.database.rows("SELECT bus FROM buses ORDER BY NOT reference, bus")
    reference = next(each for (each,) in references if each in island)
    is_cut_off = len(island) < len(by_bus) and not moment.database.rows("FROM dc_lines")
    prices = island if is_cut_off else {each: lmp for each, (lmp, _) in by_bus.items()}
    lines = line_shares(moment, bus)
    found = [*causes.scarcity(moment, prices, lines), *causes.contingencies(moment, lines)]
    if is_cut_off:
        found.append(
            Cause("island", f"The grid was split, and this bus's island held only {listed(island)}.")
        )
    if abs(rest := price - energy - sum(line.share for line in lines)) > NEAR_PRICE * max(
        1, abs(price) / 100
    ):
        text = (
            f"The parts miss the price by {dollars(rest)}, so a table has been changed. Run `gridbid audit`."
        )
        found.append(Cause("unexplained", text))

    marginal: tuple[MarginalBid, ...] = ()
    if len(dispatches := moment.dispatches()) > 1:
        text = "The interval was dispatched more than once. Its figures are means, so no one bid is marginal."
        found += [Cause("redispatch", each) for each in (text, *map(str, dispatches))]
    else:
        positions = [x for x in read_positions(moment) if x.bus in prices]
        marginal = _marginal(moment, positions, prices, lines)
        found += _beside_the_bids(moment, positions, prices, marginal)
    return PriceExplanation(*head, reference, lines, marginal, tuple(found))


def _dearest_time(run: RunFolder, bus: int | None, market: str) -> str | date:
    """The earliest. With no such price, the run's start, where it will be found why."""
    sql = """SELECT time FROM prices WHERE market = ? AND bus = coalesce(?, bus)
        ORDER BY round(lmp, 6) DESC, time LIMIT 1"""
    found = run.database.rows(sql, [market, bus])
    return found[0][0] if found else str(run.manifest["scenario"]["start"])


def _marginal(
    moment: Moment, positions: list[Position], prices: dict[int, float], lines: tuple[LineShare, ...]
) -> tuple[MarginalBid, ...]:
    # An overloaded line is priced by its penalty, and takes no bid.
    needed = 1 + sum(x.flow_mw <= x.limit_mw + NEAR_MW for x in lines if x.from_bus in prices)
    bids = marginal_bids(
        positions,
        [*causes.last_resorts(moment, prices)],
        moment.rows("reserve_prices", "product, price"),
        needed,
    )
    # Extended prices come from another dispatch than the recorded one, whose holds do not explain them.
    return tuple(x for x in bids if x.basis in ("bid", "scarcity")) if moment.has_extended_prices else bids


def _beside_the_bids(
    moment: Moment, positions: list[Position], prices: dict[int, float], marginal: tuple[MarginalBid, ...]
) -> Iterator[Cause]:
    if moment.has_extended_prices:
        text = "Pricing is extended: units' start and no-load costs can enter the price, beside their offers."
        yield Cause("commitment", text)
        return
    call_price = moment.rules["reserve_call_price"]
    if moment.market == "rt" and any(abs(lmp - call_price) <= NEAR_PRICE for lmp in prices.values()):
        yield Cause("reserve", f"Spinning reserve was called on for energy, at {per_mwh(call_price)}.")
    elif not marginal:
        yield Cause(
            "between", "No bid was partly accepted at this price: it lies at the edge of a step or limit."
        )
    yield from causes.out_of_merit(positions)

"""Reserve requirements: awards and shortfall make them up, and a shortfall sets the scarcity price."""

import numpy as np

from gridbid.experiments.audit.findings import TOLERANCE
from gridbid.experiments.audit.reading.arrays import spread
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import Market, Need
from gridbid.grid.quantities import Floats

CHECK = "reserves"


def check_nodal(day: Day) -> None:
    for market in day.markets:
        for product, mw in market.reserve_mw.items():
            is_needed = np.any([need.agents for need in market.needs if need.product == product], axis=0)
            what = f"Outside every area that needs it, its {market.title} {product}"
            day.found.equal(CHECK, what, day.setting.names, mw, 0.0, ~is_needed)
        for need in market.needs:
            _check_need(day, market, need)


def check_tape(day: Day) -> None:
    """Reserve keeps its day-ahead price, and each holder gives as much of a call as it holds."""
    for sold, held in zip(day.da.needs, day.rt.needs, strict=True):
        day.found.equal("prices", "Its real-time price", [held.name], held.price, day.by_interval(sold.price))
    called_mw, used_mw = calls(day)[0], day.by_agent(day.calls[1], "mw")[0]
    expected_mw = np.minimum(day.rt.held_mw("spinning"), called_mw)
    day.found.equal(CHECK, "The reserve that it gave", day.setting.names, used_mw, expected_mw)
    logged = np.zeros((day.setting.steps, 2))
    for second, actor, data in day.events.today("reserve_called"):
        if actor == "iso":
            logged[second // day.setting.interval_s] = data.get("mw"), data.get("use_price")
    day.found.equal(CHECK, "By the log, it", ["call's MW", "call's price"], np.hstack(calls(day)), logged)


def calls(day: Day) -> list[Floats]:
    """[interval, 1]: the MW that a tape calls, and their price."""
    rows = day.calls[0]
    only = np.zeros(len(rows), dtype=np.intp)
    return spread(day.found, rows, day.setting.steps, only, ["call"], "required_mw price")


def _check_need(day: Day, market: Market, need: Need) -> None:
    found, name, mw = day.found, [need.name], market.reserve_mw[need.product] * need.agents
    is_bought = day.setting.is_unit | (market is day.da)  # in real time, all but units hold what they sold
    bought_mw, held_mw = (mw[:, who].sum(axis=1, keepdims=True) for who in (is_bought, ~is_bought))
    wanted_mw, called_mw = bought_mw + need.short_mw, np.zeros_like(held_mw)
    if market is day.rt and need.product == "spinning":
        lost_mw = (day.by_interval(day.da.reserve_mw["spinning"]) * need.agents - mw) * ~is_bought
        may_be_called = day.reactions.may_be_called | ~(
            day.is_whole(market) & day.is_priced_by_dispatch(market)
        )
        called_mw = (lost_mw * may_be_called).sum(axis=1, keepdims=True)
    lacking_mw = need.required_mw - held_mw
    most_mw = np.where(day.is_whole(market), lacking_mw.clip(min=0), need.required_mw)
    what = f"The sum of its {market.title} awards and shortfall"
    found.within(CHECK, what, name, wanted_mw, lacking_mw - called_mw, most_mw)

    area = need.name.removeprefix(need.product).strip()
    logged_mw = day.events.scarcity_mw(market.name, market.periods, short=need.product, area=area)[:, None]
    what, least_mw = f"By the log, its {market.title} shortfall", logged_mw * day.is_whole(market)
    found.within("scarcity", what, name, need.short_mw, least_mw, logged_mw + 1e-4)

    share, price = np.array(sorted(day.setting.scarcity_steps[need.product], key=lambda step: step[1])).T
    end_mw = wanted_mw * share.cumsum()
    start_mw = end_mw - wanted_mw * share
    level_mw = need.short_mw.clip(start_mw, end_mw)
    last = np.where(level_mw > start_mw + TOLERANCE, price, 0.0).max(axis=1, keepdims=True)
    following = np.where(level_mw < end_mw - TOLERANCE, price, np.inf).min(axis=1, keepdims=True)
    is_priced = day.is_whole(market) & day.is_priced_by_dispatch(market)
    limits = last * is_priced, np.where(is_priced, following, np.inf)
    found.within("scarcity", f"By its shortfall, its {market.title} price", name, need.price, *limits)

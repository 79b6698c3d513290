"""Storage that bids energy and reserve against wind scenarios (Akhavan-Hejazi and Mohsenian-Rad, 2014)."""

from collections.abc import Iterator
from datetime import date
from typing import Self

import numpy as np
from pydantic import model_validator

from gridbid.agents.storage.stochastic.scenarios import Outlook
from gridbid.experiments.scenario.files import naming
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.storage import figures, findings, setting, tables
from gridbid.experiments.studies.storage.life_cycle import cycle_cost
from gridbid.experiments.studies.storage.trial import SIZE_MWH, Entrant, Trial
from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.grid.series import SeriesSource, read_series
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.settings import Settings
from gridbid.market.clearing.stochastic import commit, operate

BUS = 21
SEASON_DAYS = 91
FEWEST_DAYS = 7
FASTEST_WIND = 120.0  # m/s
COMMITMENT_GAP = 1e-3


class Inputs(Settings):
    wind_speed: SeriesSource | None = None
    """In m/s. Up to a season of it from `start` gives each hour's distribution."""
    start: date | None = None

    @model_validator(mode="after")
    def _are_speeds(self) -> Self:
        if self.start and not self.wind_speed:
            raise ValueError("start picks the days of wind_speed. Set wind_speed.file too, or remove it")
        if self.wind_speed and self.wind_speed.power_curve:
            raise ValueError("the study applies its own power curve. Remove wind_speed.power_curve")
        return self


def conduct(lab: Lab, inputs: Inputs) -> Iterator[Claim]:
    training, test, searched, known = (24, 5, 3, 6) if lab.quick else (180, 20, 30, 20)
    recorded, warnings = _recorded_speeds(inputs)
    if recorded is not None:
        yield Claim(
            "wind_days", "days of wind speed read", None, len(recorded), None, None, note=" ".join(warnings)
        )
    speeds = setting.wind_speeds(lab.rng("wind"), training + test, recorded)
    system, buses = setting.system()
    wind_mw = setting.wind_mw(speeds, buses)
    cleared = commit(system, wind_mw[:training], "rounding")
    market = setting.Market(buses, cleared, operate(system, cleared.schedule, wind_mw[training:]))
    figures.wind(lab, speeds)
    figures.prices(lab, market.at(BUS))

    few_mw = wind_mw[setting.spread_of(speeds[:training], searched)]
    yield findings.rounding(
        commit(system, few_mw, "rounding"), commit(system, few_mw, "exact", COMMITMENT_GAP)
    )
    yield from findings.battery_costs()
    yield from _in_sample(lab, market.at(BUS), setting.spread_of(speeds[:training], known))
    yield from _by_size(lab, market)
    yield _by_bus(lab, market)


def _in_sample(lab: Lab, beliefs: Outlook, chosen: np.typing.NDArray[np.intp]) -> Iterator[Claim]:
    """Each day of the tape is one of the scenarios, so that mean revenue is expected revenue.

    Its day-ahead price is that day's real-time one. The mean is the same, whichever market a trade goes to.
    """
    real_time = beliefs.real_time[chosen]
    days = Outlook(real_time, beliefs.reserve_price, *(each[chosen] for each in beliefs[2:]))
    beliefs = days._replace(day_ahead=real_time.mean(axis=0))
    sizes = SIZE_MWH, 10 * SIZE_MWH
    entrants = [Entrant(strategy, size) for strategy in figures.LABELS for size in sizes]
    trial = Trial(lab, "in-sample", BUS, beliefs, days, [*entrants, findings.RESELLING, findings.OPEN_ENDED])
    tables.revenue(lab, "in_sample", trial, entrants)
    yield from findings.in_sample(trial, sizes)


def _by_size(lab: Lab, market: setting.Market) -> Iterator[Claim]:
    sizes = [SIZE_MWH * times for times in ((1, 5, 10) if lab.quick else (1, 2, 4, 7, 10))]
    lines = {
        label: [Entrant(strategy, size) for size in sizes]
        for strategy, label in figures.LABELS.items()
        if strategy != "exact"
    }
    mindful = [Entrant("sell_at_once", size, wear_cost=cycle_cost(size)) for size in sizes]
    shown = [Entrant(strategy) for strategy in list(figures.LABELS)[:3]]
    sized = [each for line in (*lines.values(), mindful) for each in line]
    trial = Trial(lab, "sizes", BUS, market.at(BUS), market.at(BUS, unseen=True), sized)
    figures.levels(lab, trial, shown)
    figures.bids(lab, trial, shown[-1])
    figures.hour_ahead(lab, trial, shown[-1])
    figures.by_size(lab, trial, lines, mindful)
    tables.revenue(lab, "by_size", trial, sized)
    tables.overflow(lab, trial, shown[-1])
    yield from findings.unseen(trial, shown[-1], mindful)


def _by_bus(lab: Lab, market: setting.Market) -> Claim:
    """A tape has one price, so each bus has a run of its own."""
    who, mindful = Entrant("sell_at_once"), Entrant("sell_at_once", wear_cost=cycle_cost(SIZE_MWH))
    trials = {
        bus: Trial(lab, f"bus-{bus}", bus, market.at(bus), market.at(bus, unseen=True), [who, mindful])
        for bus in market.buses
    }
    figures.by_bus(lab, trials, who, mindful)
    figures.levels_by_bus(lab, {bus: trials[bus] for bus in (11, BUS)}, who)
    tables.by_bus(lab, trials, [who, mindful])
    return findings.location(trials, who)


def _recorded_speeds(inputs: Inputs) -> tuple[Floats | None, list[str]]:
    """[day, hour], and what the reader has to say of them."""
    if inputs.wind_speed is None:
        return None, []
    with naming("wind_speed"):
        series = read_series(inputs.wind_speed)
        start = inputs.start or series.first_day
        days = min((series.last_day - start).days + 1, SEASON_DAYS)
        if days < FEWEST_DAYS:
            raise InputError(
                f"its last whole day is {series.last_day}. Give at least {FEWEST_DAYS} days from {start}."
            )
        speeds, warnings = series.on_clock(start, days, HOUR_S)
        if speeds.min() < 0 or speeds.max() > FASTEST_WIND:
            raise InputError(
                f"it runs from {speeds.min():g} to {speeds.max():g}, which is no wind speed in m/s. "
                "Choose another column, or set wind_speed.scale."
            )
    return speeds.reshape(days, 24), [each for each in warnings if "power_curve" not in each]

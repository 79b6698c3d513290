"""The check of the tables `deviations` and `deviation_prices`, on which the deviation charges rest."""

import numpy as np

from gridbid.experiments.audit.checks.meters import instruction_mw
from gridbid.experiments.audit.reading.day import Day

CHECK = "deviations"


def check(day: Day) -> None:
    """Forecasts and deviations follow from the logged reactions, and the expected part from the bids."""
    recorded = day.deviations
    if not recorded.are_recorded:
        return
    names = day.setup.names
    findings = day.findings
    forecast = day.deviation_forecast
    findings.within(CHECK, "The forecast of its deviation", names, recorded.forecast_mw, *forecast.bounds_mw)
    findings.within(CHECK, "By the log, its deviation", names, recorded.mw, *forecast.deviation_bounds_mw)
    what = "By the forecast, its expected deviation"
    findings.within(CHECK, what, names, recorded.expected_mw, *forecast.expected_bounds_mw)
    expected_mw = day.rt.mw - instruction_mw(day)
    applies = day.has_single_dispatch(day.rt) & ~np.isnan(expected_mw)
    what = "By its bids and limits, its expected deviation"
    findings.equal(CHECK, what, names, recorded.expected_mw, expected_mw, where=applies)

    # Unlike the check of the meters, this holds for the means of a split interval too.
    metered_mw = day.meter.mw - day.rt.mw + recorded.expected_mw
    low_mw = metered_mw - day.rt.held_mw(day.setup.regulation & day.setup.upward)
    high_mw = metered_mw + day.rt.held_mw(day.setup.regulation & day.setup.downward)
    what = "By its meter, its deviation"
    findings.within(CHECK, what, names, recorded.mw, low_mw, high_mw)

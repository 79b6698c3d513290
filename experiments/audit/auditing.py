"""The audit's course: a day at a time, with no more of the past than the next day needs."""

from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from gridbid.experiments.audit.checks import (
    awards,
    balance,
    commitment,
    costs,
    ledger,
    lines,
    meters,
    prices,
    ramps,
    reserves,
    side_payments,
    storage,
    tariff,
    unit_awards,
)
from gridbid.experiments.audit.findings import Findings
from gridbid.experiments.audit.forks import SecondOpinion, Settings
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.files import Files
from gridbid.experiments.audit.verdict import Audit
from gridbid.grid.support.errors import InputError

_EVERYWHERE = (meters.check, awards.check, storage.check, costs.check, side_payments.check, ledger.check)
CHECKS: dict[str, tuple[Callable[[Day], None], ...]] = {
    "nodal": (
        balance.check_islands,
        lines.check,
        prices.check_nodal,
        commitment.check,
        ramps.check,
        reserves.check_nodal,
        unit_awards.check,
        *_EVERYWHERE,
    ),
    "tape": (balance.check_tape, prices.check_uniform, reserves.check_tape, *_EVERYWHERE),
    "tariff": (balance.check_tariff, prices.check_uniform, tariff.check, *_EVERYWHERE),
}


def audit(folder: Path, manifest: dict[str, Any]) -> Audit:
    """Of the days that the manifest counts as complete."""
    if not manifest["days_completed"]:
        raise InputError(f"{folder} has no complete day to audit. Wait for one, or run the scenario again.")
    files = Files(folder, manifest)
    settings, found = Settings(files, manifest), Findings(files.start)
    carried: dict[str, Any] = {}
    # Arithmetic on a wrong value may give no number, which the comparison then reports.
    with np.errstate(all="ignore"):
        for number in range(1, manifest["days_completed"] + 1):
            old, setting, found.review = settings.on(number - 1), settings.on(number), None
            if old is not setting:
                opinion, unreported = (
                    SecondOpinion(set(setting.names) - set(old.names)),
                    Findings(files.start),
                )
                unreported.review, found.review = opinion.note, opinion.uphold
                _check(Day(files, old, number, unreported, deepcopy(carried)))
            _check(Day(files, setting, number, found, carried))
    return found.verdict()


def _check(day: Day) -> None:
    for check in CHECKS[day.setting.design]:
        check(day)

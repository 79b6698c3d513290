"""Where a price came from when no auction set it."""

from typing import Any

from gridbid.experiments.explain.answers import Cause
from gridbid.experiments.explain.moment import Moment
from gridbid.experiments.runs.words import mw


def tape_source(moment: Moment) -> Cause:
    rules = moment.rules
    if moment.market == "rt" and rules["real_time"]:
        origin = f"It was replayed from {_series(rules['real_time'])}."
    elif rules["day_ahead"]:
        stand_in = "With no real-time series, the day-ahead price stood in. " if moment.market == "rt" else ""
        origin = f"{stand_in}It was replayed from {_series(rules['day_ahead'])}."
    else:
        origin = f"It is synthetic, drawn with seed {moment.scenario['seed']}."
    return Cause("tape", f"{origin} On a tape no bid moves the price.")


def tariff_source(moment: Moment) -> Cause:
    sql = "SELECT expected_mw, demand_mw FROM tariff WHERE time = ?"
    if not (rows := moment.database.rows(sql, [moment.start_of(60)])):
        raise moment.damage("the tariff")
    (expected_mw, demand_mw), keys = rows[0], moment.rules["tariff"]
    objective = keys["objective"] if isinstance(keys["objective"], str) else f"objective {keys['objective']}"
    scale = "" if keys["scale"] == 1 else f", times {keys['scale']:g}"
    return Cause(
        "tariff",
        f"The operator announced it the day before: the slope of its {objective} at the demand that it "
        f"expected, {mw(expected_mw)}{scale}. Demand came to {mw(demand_mw)}.",
    )


def _series(source: dict[str, Any]) -> str:
    parts = [source["file"], *([f"column {source['column']}"] if source["column"] else [])]
    parts += [f"where {name} is {value}" for name, value in source["where"].items()]
    return ", ".join([*parts, *([f"times {source['scale']:g}"] if source["scale"] != 1 else [])])

"""Why an agent was charged for leaving its dispatch."""

import pytest

from gridbid.agents import Strategy
from gridbid.experiments.report.sections.rules import rules_tables
from support import START, case, site, unit


class Flip(Strategy):
    def react(self, view):
        return {1: 40.0, 2: -2.0}.get(view.time.hour, 0.0)


def test_each_charge_has_a_sentence_with_its_figures(simulate):
    # The load is 3 MW into the dear unit, so 4 MW more from the battery takes the price from 50 to 10.
    units = [unit("cheap", 1, 10, 100), unit("dear", 1, 50, 100)]
    grid = {"case": case(units, [site("town", "load", 1, 103)])}
    battery = {"kind": "storage", "bus": 1, "strategy": Flip}
    run = simulate(grid=grid, market={"real_time_minutes": 60}, agents={"b": battery})

    def causes(hour):
        return dict(run.explain(f"{START} {hour}:00", agent="b").deviation_causes)

    assert causes(1)["deviation_charge"] == (
        "It ran 40 MW over its instruction, and the ISO had not expected 40 MW of that. Had all such "
        "deviations been bid, they would have lowered the price at its bus by $40.00/MWh, so it paid the "
        "difference on its own: $1,600.00."
    )
    # The ISO then expects a tenth of it, and the battery buys 2 MWh at the price that this lowered.
    swing = causes(2)["price_swing_charge"]
    assert "expected it to run 4 MW over its instruction, and 4 MW of that did not come" in swing
    assert "lowered the price at its bus by $40.00/MWh, so it paid $80.00" in swing
    assert "deviation_charge" not in causes(0)
    assert "Deviations from dispatch\n  It ran 40 MW over" in str(run.explain(f"{START} 1:00", agent="b"))

    (table,) = rules_tables(run)
    (row,) = (row for row in table.rows if row.entry.name == "deviation_charge")
    assert ("deviation_charge", 0, pytest.approx(1600)) in row.money
    assert "price_swing_charge" in {total.item for total in row.money}

import numpy as np
import pytest

from gridbid.experiments.checkpoints.pickling import StatePickler

# The public classes of gridbid 0.1.0, under the modules by which its pickles name them.
RELEASED_CLASSES = {
    "agents.asset": "Asset Goal",
    "agents.microgrid.operation": "Operation",
    "agents.strategy": "Strategy",
    "agents.view": "View",
    "experiments.checking.examination": "Finding Timing Verdict",
    "experiments.clear": "Clearing Hour",
    "experiments.learning.parallel": "ParallelMarketEnv",
    "experiments.learning.policies": "DayAheadPolicy RealTimePolicy",
    "experiments.learning.single": "MarketEnv",
    "experiments.runs.audit.verdict": "Audit Check Violation",
    "experiments.runs.backtest": "StorageResult",
    "experiments.runs.explain.answers": (
        "AgentExplanation Cause LineShare MarginalBid Payment PriceExplanation Trade"
    ),
    "experiments.runs.explain.positions": "Offer",
    "experiments.runs.folder": "Run",
    "experiments.runs.summary": "AgentResult GoalResult PriceRange Summary",
    "experiments.scenario.keys": "Scenario",
    "experiments.sweeps.comparing": "Comparison",
    "experiments.sweeps.comparing.parting": "Parting",
    "experiments.sweeps.folder": "Sweep",
    "grid.case": "Case Site",
    "grid.errors": "InputError",
    "grid.profiles.profile": "Recorded",
    "grid.profiles.synthetic": "RtsLoad Solar Wind",
    "grid.series.series": "Gap Series",
    "grid.units": "CostCurve Unit",
    "market.bids": "Bid",
    "market.tariff.fee": "Fee",
}


@pytest.mark.parametrize("module", RELEASED_CLASSES)
def test_a_pickle_finds_each_public_class_of_the_release(module):
    for name in RELEASED_CLASSES[module].split():
        reference = f"cgridbid.{module}\n{name}\n.".encode()  # pickle's opcodes GLOBAL and STOP
        found = StatePickler({}).loads({"segments": [np.frombuffer(reference, np.uint8)], "buffers": []})
        assert found.__name__ == name

import numpy as np
import pytest

from gridbid.experiments.studies import run_study
from gridbid.experiments.studies.microgrid.hindsight import PooledBattery, least_cost
from gridbid.grid.support.errors import InputError
from support import series_file


def test_hindsight_stores_when_cheap_and_blocks_when_dear():
    """It buys 2 + 1 + 1 at 10, and then 2 + 1 - 1 - 0.5 at 50."""
    cost = least_cost(
        buying_price=np.array([10.0, 50.0]),
        selling_price=np.array([8.0, 40.0]),
        wind_mwh=np.zeros(2),
        basic_mwh=np.full(2, 2.0),
        request_mwh=np.ones(2),
        max_blocked_mwh=0.5,
        battery=PooledBattery(capacity_mwh=5.0, initial_mwh=0.0, max_step_mwh=1.0),
    )
    assert cost == pytest.approx(115)


def test_a_series_of_under_a_week_is_refused(tmp_path):
    inputs = {"price": series_file(tmp_path / "price.csv", [30] * 48)}
    with pytest.raises(InputError, match="2 whole days"):
        run_study("microgrid", tmp_path / "out", quick=True, inputs=inputs)


@pytest.mark.slow
def test_every_claim_of_the_quick_study_holds(tmp_path):
    claims = run_study("microgrid", tmp_path, quick=True)
    assert [claim.id for claim in claims if claim.holds is False] == []
    assert {"theorem_2", "earns_more", "finite_guarantee"} <= {claim.id for claim in claims if claim.holds}
    assert len(list(tmp_path.glob("*.png"))) == 3

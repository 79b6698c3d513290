import numpy as np
import pytest

from gridbid.experiments.studies import run_study
from gridbid.experiments.studies.green_utility import own_series
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.support.errors import InputError
from support import series_file


@pytest.mark.slow
def test_every_claim_of_the_quick_study_holds(tmp_path):
    claims = {claim.id: claim for claim in run_study("green-utility", tmp_path / "study", quick=True)}
    assert claims["threshold"].measured == pytest.approx(0.48, abs=0.01)
    assert [id for id, claim in claims.items() if claim.holds is False] == []


def test_the_strategies_are_compared_on_a_users_series(tmp_path):
    """Always using 4 MW of wind leaves 6 MW to buy at $20, and regulation is free."""
    levels = {"price": 20, "green_price": 30, "regulation_price": 0, "demand": 10, "wind": 4}
    files = {name: series_file(tmp_path / f"{name}.csv", np.full(48, x)) for name, x in levels.items()}
    workspace = Workspace(tmp_path / "out", quick=True, seed=1)
    claims = {claim.id: claim.measured for claim in own_series.compare(workspace, own_series.Inputs(**files))}
    assert claims["own_share_always_wind"] == pytest.approx(0.4)
    assert claims["own_cost_always_wind"] == pytest.approx(48 * 6 * 20)


def test_a_key_that_would_be_ignored_is_refused(tmp_path):
    with pytest.raises(InputError, match="applies to a run on your own series"):
        run_study("green-utility", tmp_path / "study", inputs={"renewable_share": 0.4})

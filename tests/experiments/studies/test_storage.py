import numpy as np
import pytest

from gridbid.experiments.studies import run_study
from gridbid.experiments.studies.storage import setting
from gridbid.grid.support.errors import InputError
from support import series_file


@pytest.mark.slow
def test_every_claim_of_the_quick_study_holds(tmp_path):
    claims = run_study("storage", tmp_path / "study", quick=True)
    assert [claim.id for claim in claims if claim.holds is False] == []
    assert sum(claim.holds is True for claim in claims) == 12
    assert len(list((tmp_path / "study").glob("*.png"))) == 9


def test_the_setting_has_the_papers_load_and_wind():
    system, buses = setting.build_system()
    assert system.load_mw.sum(axis=1).max() == pytest.approx(2850)
    assert setting.wind_mw(np.full((1, 24), 15.0), buses)[0, 0].sum() == pytest.approx(250 * 1.5)
    assert np.count_nonzero(system.grid.rating_mw == 200) == 3


def test_recorded_speeds_give_each_hour_its_own_distribution():
    speeds = setting.wind_speeds(np.random.default_rng(1), 50, np.arange(24) + np.array([[0.0], [0.5]]))
    assert (speeds // 1 == np.arange(24)).all()


@pytest.mark.parametrize(
    ("values", "message"), [([8] * 48, "at least 7 days"), ([300] * 168, "no wind speed")]
)
def test_what_cannot_be_a_season_of_wind_is_refused(tmp_path, values, message):
    with pytest.raises(InputError, match=message):
        run_study(
            "storage", tmp_path / "study", inputs={"wind_speed": series_file(tmp_path / "w.csv", values)}
        )

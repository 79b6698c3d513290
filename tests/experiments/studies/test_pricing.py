import pytest

from gridbid.experiments.studies import run_study
from gridbid.grid.support.errors import InputError
from support import series_file


def assert_all_hold(claims, folder):
    assert [claim for claim in claims if claim.holds is False] == []
    assert sum(bool(claim.holds) for claim in claims) >= 20
    assert len(list(folder.glob("figure-*.png"))) == 11


@pytest.mark.slow
def test_every_claim_holds(tmp_path):
    assert_all_hold(run_study("pricing", tmp_path, quick=True), tmp_path)


@pytest.mark.slow
def test_every_claim_holds_on_ontarios_september_2009(tmp_path, data):
    load = {"file": str(data / "ieso" / "PUB_Demand_2009.csv"), "column": "Ontario Demand"}
    claims = run_study("pricing", tmp_path, quick=True, inputs={"load": load, "start": "2009-09-01"})
    assert_all_hold(claims, tmp_path)
    assert claims[0].measured == pytest.approx(15183.10, abs=0.005)


@pytest.mark.parametrize(("values", "message"), [([-1, -2] * 360, "not positive"), ([1, 2] * 24, "load")])
def test_a_load_that_cannot_serve_is_refused(tmp_path, values, message):
    with pytest.raises(InputError, match=message):
        run_study("pricing", tmp_path / "out", inputs={"load": series_file(tmp_path / "load.csv", values)})

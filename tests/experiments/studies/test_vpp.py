import pytest

from gridbid.experiments.studies import run_study
from gridbid.grid.support.errors import InputError
from support import series_file

FINDINGS = {"cost_gap", "utilisation_in_a_finite_run"}


def not_holding(claims):
    return {claim.id: claim.holds for claim in claims if not claim.holds}


@pytest.mark.slow
def test_every_claim_holds(tmp_path):
    assert not_holding(run_study("vpp", tmp_path / "study", quick=True)) == dict.fromkeys(FINDINGS)
    assert {file.name for file in (tmp_path / "study").glob("*.png")} == {"against_v.png", "queues.png"}


@pytest.mark.slow
def test_every_claim_holds_on_bpa_wind_of_january_2013(tmp_path, data):
    file = str(data / "bpa" / "WindGenTotalLoadYTD_2013_1.csv")
    inputs = {"wind.file": file, "wind.column": "SCADA 79687"}
    inputs |= {"wind_forecast.file": file, "wind_forecast.column": "BASEPOINT"}
    claims = run_study("vpp", tmp_path / "study", quick=True, inputs=inputs)
    assert not_holding(claims) == dict.fromkeys({*FINDINGS, "input_warnings"})  # the file has a short gap


def test_inputs_that_make_no_sense_are_refused(tmp_path):
    with pytest.raises(InputError, match="need wind"):
        run_study("vpp", tmp_path / "study", inputs={"nameplate_mw": 4500})
    with pytest.raises(InputError, match="no value over zero"):
        run_study("vpp", tmp_path / "study", inputs={"wind": series_file(tmp_path / "calm.csv", [0] * 48)})

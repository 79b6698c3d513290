import shutil
from datetime import datetime

import pytest
from typer.testing import CliRunner

from gridbid.experiments import open_run
from gridbid.experiments.cli import app
from gridbid.grid.support.errors import InputError


def test_it_exits_0_and_counts_what_it_checked(honest):
    result = CliRunner().invoke(app, ["audit", str(honest("calls").path)])
    assert result.exit_code == 0
    assert "ledger" in result.output
    assert "The audit passed" in result.output


def test_it_names_the_violation_and_exits_1(honest, editing):
    run = honest("calls")
    with editing(run, "ledger", day=2) as (frame, save):
        row = frame.query("account == 'town' and item == 'energy_rt'").index[0]
        time, amount = frame.time[row].to_pydatetime(), frame.amount[row]
        frame.loc[row, "amount"] = 12.5
        save(frame)
        result, audit = CliRunner().invoke(app, ["audit", str(run.path)]), run.audit()
    sentence = f"Its energy_rt is 12.5, but should be {amount:.10g}."
    assert time >= datetime(2021, 3, 2)
    assert audit.violations == (("ledger", time, "town", sentence),)
    assert result.exit_code == 1
    assert f"{time}  ledger  town: {sentence}" in result.output


@pytest.mark.parametrize("file", ["prices/day-0002", "ledger/day-0001", "agents/day-0000"])
@pytest.mark.parametrize("content", [None, b"PAR1 cut short"])
def test_a_damaged_run_is_bad_input(honest, tmp_path, file, content):
    folder = shutil.copytree(honest("calls").path, tmp_path / "run")
    path = folder / "tables" / f"{file}.parquet"
    path.write_bytes(content) if content else path.unlink()
    with pytest.raises(InputError, match=f"is damaged: .*{path.name}"):
        open_run(folder).audit()

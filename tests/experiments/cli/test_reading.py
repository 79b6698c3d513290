"""`events`, `query` and `explain` on a run whose agents have awkward names."""

import csv
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gridbid.agents import Strategy
from gridbid.experiments import Scenario, run
from gridbid.experiments.cli import app
from gridbid.market import Bid
from support import START, series_file

NAMES = ["<b>x</b>", "[red]x", "a'b", "=1+1", "{0}%s", "é"]


class Loud(Strategy):
    def real_time(self, view):
        view.log("note\x1b[2J", text="two\nlines")
        return [Bid.sell(1)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reading")
    market = {"design": "tape", "real_time": series_file(folder / "p.csv", [20] * 24)}
    agents = {name: {"kind": "storage", "strategy": Loud} for name in NAMES}
    return str(run(Scenario(market=market, agents=agents), folder / "run").path)


def printed(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(folder, name):
    assert f"  {name} received $480.00 for the day" in printed("events", folder, "--agent", name)
    assert printed("explain", folder, "--time", f"{START} 9:07", "--agent", name).startswith(f"{name} is of")
    rows = csv.DictReader(printed("events", folder, "--agent", name, "--format", "csv").splitlines())
    assert {row["actor"] for row in rows} == {"'=1+1" if name == "=1+1" else name}


def test_a_strategys_text_cannot_drive_the_terminal(folder):
    lines = printed("events", folder, "--agent", "é", "--until", f"{START} 00:00").splitlines()
    assert len(lines) == 2 and lines[1].endswith(r'é logged note\x1b[2J: text = "two\nlines".')
    assert "\x1b" not in printed("explain", folder, "--time", str(START), "--agent", "é")


def test_json_keeps_every_column_and_is_valid(folder):
    sql = "SELECT 1 AS a, ['nan'::DOUBLE] AS a, 2.5 AS a_1"
    assert json.loads(printed("query", folder, sql, "--format", "json")) == [
        {"a": 1, "a_2": [None], "a_1": 2.5}
    ]


def test_the_guide_shows_what_its_commands_print(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs/explain.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {})
    shown = re.findall(r"```sh\ngridbid ([^\n]*)\n```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(shown) == 5
    for command, text in shown:
        assert printed(*shlex.split(command)) == text


def test_a_pipe_that_closes_or_takes_only_ascii_is_no_error(folder):
    command = [Path(sys.executable).with_name("gridbid"), "events", folder]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, env=os.environ | {"PYTHONIOENCODING": "ascii"}) as process:
        assert any(rb"\xe9 logged" in line for line in process.stdout)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)

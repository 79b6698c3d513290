"""Each shipped example works by the commands at its head."""

import shlex
import sys
from pathlib import Path

import pytest

from gridbid.experiments import Scenario, compare
from gridbid.experiments.cli import app
from gridbid.experiments.examples import names
from gridbid.experiments.simulation import Simulation
from gridbid.experiments.sweeps.variants import parse_variation
from gridbid.grid.support.errors import InputError


def gridbid(*arguments):
    return app(list(arguments), standalone_mode=False)


@pytest.fixture(params=names())
def commands(request, tmp_path, monkeypatch, capsys):
    """As `init` prints them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    gridbid("init", ".", "--example", request.param)
    lines = capsys.readouterr().out.replace("\\\n", "").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("  gridbid ")]


def test_its_last_variant_can_be_built(commands):
    key, values = parse_variation(commands[0][commands[0].index("--vary") + 1])
    assert len(values) > 1
    assert Simulation(Scenario.load(commands[0][1], {key: values[-1]})).agents


@pytest.mark.slow
def test_its_variants_differ_in_profit(commands):
    sweep, *readings = commands
    assert not gridbid(*sweep, "--set", "days=2", "--seeds", "1", "--jobs", "1")
    for command in readings:
        assert not gridbid(*command)
    table = compare(Path(sweep[-1])).table
    own = table[(table.measure == "profit") & ~table.agent.str.startswith("case: ")]
    assert own.difference.abs().max() > 1


def test_a_misspelt_name_gets_the_nearest(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'siting'"):
        gridbid("init", str(tmp_path), "--example", "sitting")

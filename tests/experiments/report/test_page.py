import html
import re
import shutil

import pandas as pd
import pytest
from typer.testing import CliRunner

from gridbid.experiments import Scenario, open_run, run
from gridbid.experiments.cli import app
from gridbid.experiments.report.page import render
from gridbid.experiments.report.sections import auditing
from gridbid.experiments.runs.layout import table_file
from gridbid.grid.support.errors import InputError


def text_of(page):
    return html.unescape(" ".join(re.sub(r"(?s)<(script|style).*?</\1>|<.*?>", " ", page).split()))


def test_the_command_writes_the_page_and_says_where(two_buses):
    result = CliRunner().invoke(app, ["report", str(two_buses.path)])
    assert result.stdout == f"{two_buses.path / 'report.html'}\n"
    text = text_of((two_buses.path / "report.html").read_text("utf-8"))
    for expected in (
        "System cost $25,200",
        "payment $60,000",
        "120 MWh 10.0%",
        "The real-time price at bus 2 was $50.00/MWh for 2021-03-01 12:00 to 12:15.",
        "+40.00 line 1-2: at its limit of 60 MW",
        "audit passed",
        "made in Python",
    ):
        assert expected in text


def test_the_page_never_takes_the_place_of_another_kind_of_file(two_buses):
    with pytest.raises(InputError, match=r"End it with \.html"):
        two_buses.report(two_buses.path / "manifest.json")


def test_a_changed_price_fails_the_page_s_audit(two_buses, tmp_path):
    file = table_file(shutil.copytree(two_buses.path, tmp_path / "run"), "prices", 1)
    prices = pd.read_parquet(file)
    prices.loc[7, "lmp"] += 1
    prices.to_parquet(file)
    changed = open_run(tmp_path / "run")
    text = text_of(render(changed))
    assert "audit failed" in text
    assert changed.audit().violations[0].check in text


@pytest.mark.parametrize("design", ["nodal", "tape", "tariff"])
def test_the_page_s_scenario_repeats_the_run(simulate, tmp_path, design):
    market = {"design": design, "real_time_minutes": 60} | (
        {"commitment": "none"} if design == "nodal" else {}
    )
    battery = {"kind": "storage", "bus": 21, "strategy": "band", "params": {"low": 20}}
    first = simulate(days=1, seed=7, market=market, agents={"a'<b>": battery})
    page = render(first)
    assert ('<section id="grid">' in page) == (design == "nodal")
    (tmp_path / "scenario.toml").write_text(
        html.unescape(re.search(r'(?s)id="scenario".*?>(.*?)</pre>', page)[1])
    )
    assert run(tmp_path / "scenario.toml", tmp_path / "again").table("ledger").equals(first.table("ledger"))


def test_a_partial_audit_says_so(tape, monkeypatch):
    monkeypatch.setattr(auditing, "MAX_DAYS", 2)
    text = text_of(render(tape))
    assert "audit passed for the first 2 days" in text
    assert "covers only the first 2 days of 8" in text


def test_a_run_that_is_under_way_and_then_fails(tmp_path):
    texts = []

    def on_day(so_far):
        texts.append(text_of(render(so_far)) + text_of(so_far._repr_html_()))
        if len(texts) == 2:
            raise RuntimeError("<lost> the solver")

    agents = {"battery": {"kind": "storage", "strategy": "band"}}
    scenario = Scenario(days=3, market={"design": "tape", "real_time_minutes": 60}, agents=agents)
    with pytest.raises(RuntimeError):
        run(scenario, tmp_path / "run", on_day=on_day)
    assert "0 of 3 days complete. There is nothing to show yet" in texts[0]
    assert "had not ended when the page was written, with 1 of 3 days" in texts[1]
    assert re.search(
        "failed, with 1 of 3 days.*<lost> the solver", text_of(render(open_run(tmp_path / "run")))
    )


def test_the_notebook_summary_keeps_names_as_text(tape, awkward_names):
    text = text_of(tape._repr_html_())
    assert "real time 30.00 10.00 50.00" in text
    for name in awkward_names:
        assert f"{name} storage 1 1,280.00" in text


def test_a_notebook_shows_what_the_command_would_warn_of(simulate):
    market = {"design": "tape", "real_time_minutes": 60, "gap": 0.1}
    done = simulate(days=1, market=market, agents={"b": {"kind": "storage", "strategy": "band"}})
    assert "Warning: market.gap has no effect on a tape." in text_of(done._repr_html_())

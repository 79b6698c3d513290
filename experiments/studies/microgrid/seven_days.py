"""The paper's seven-day experiment, which compares the online algorithm with the MECP baseline."""

from collections.abc import Iterator, Mapping

from gridbid.experiments.studies.claims import Claim, Estimate
from gridbid.experiments.studies.microgrid import figures
from gridbid.experiments.studies.microgrid.service import service_claim
from gridbid.experiments.studies.microgrid.traces import SLOTS_PER_DAY, Traces
from gridbid.experiments.studies.microgrid.trials import Case, Trials, build_case
from gridbid.experiments.studies.workspace import Workspace

PAPER_OUTAGE_SHARE = 0.025


def conduct(workspace: Workspace, week: Traces, trial_count: int, is_synthetic: bool) -> Iterator[Claim]:
    """Run the experiment. Only synthetic prices are given the paper's price spike."""
    traces = week.with_spike() if is_synthetic else week
    case = _build_week(workspace, "seven-days", traces, trial_count)
    online = case.run_online("seven-days")
    mecp = case.run("seven-days-mecp", strategy="mecp")
    policies = {"Online algorithm": online, "MECP": mecp}
    figures.draw_traces(case, "fig4-seven-days", "Seven days, with a busy weekend", policies)
    _tabulate(workspace, {"online": online, "mecp": mecp})
    yield _earnings_claim(online, mecp)

    outage_share = float(online.outage_share()[:, -1].mean())
    about = "Share blocked in seven days, with a target of 0.03"
    if not is_synthetic:
        yield Claim.finding(
            id="service_with_spike",
            about=f"{about}, on the prices given",
            paper=PAPER_OUTAGE_SHARE,
            measured=outage_share,
        )
        return
    yield Claim.near(
        id="service_with_spike",
        about=f"{about} and a price spike",
        paper=PAPER_OUTAGE_SHARE,
        measured=outage_share,
        expected=PAPER_OUTAGE_SHARE,
        tolerance=0.005,
        note="The spike shrinks V, so that large requests outbid ordinary prices and are served at once.",
    )
    no_spike = _build_week(workspace, "no-spike", week, trial_count=1)
    trials = no_spike.run_online("no-spike")
    yield service_claim(no_spike, trials, "service_without_spike", slot=len(week.wind))


def _build_week(workspace: Workspace, name: str, traces: Traces, trial_count: int) -> Case:
    return build_case(workspace, name, traces, trial_count, outage_target=0.03, weekend_days=2)


def _tabulate(workspace: Workspace, policies: Mapping[str, Trials]) -> None:
    rows = []
    for policy, trials in policies.items():
        earnings = Estimate.of(trials.earnings())
        outage_share = Estimate.of(trials.outage_share()[:, -1])
        rows.append((policy, *earnings, *outage_share))
    header = ["policy", "earnings", "earnings_95", "outage_share", "outage_share_95"]
    workspace.save_table("seven-days", header, rows)


def _earnings_claim(online: Trials, mecp: Trials) -> Claim:
    online_earnings = online.earnings()
    mecp_earnings = mecp.earnings()
    lead = Estimate.of(online_earnings - mecp_earnings)
    is_ahead = online_earnings > mecp_earnings
    lead_by_slot = mecp.cost() - online.cost()
    six_day_lead = lead_by_slot[:, : 6 * SLOTS_PER_DAY].sum(axis=1).mean()
    note = (
        f"± {lead.half_width:,.0f} at 95 %, and ahead in {is_ahead.sum()} of {online.count} runs. "
        f"The first six days give {six_day_lead:,.0f} of it. The earnings are "
        f"{online_earnings.mean():,.0f} and {mecp_earnings.mean():,.0f} against the paper's 947 and 380. "
        "They follow from the wind's scale, which it does not state, so only the order can be checked."
    )
    return Claim(
        id="earns_more",
        about="Earnings of the online algorithm over MECP in seven days, in $",
        paper=567.53,
        measured=lead.mean,
        tolerance="over 0 in every run",
        holds=bool(is_ahead.all()),
        note=note,
    )

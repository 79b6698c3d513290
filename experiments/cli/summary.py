"""The summary that a command prints when a run is finished."""

from gridbid.experiments.cli.output import ignore_broken_pipe, print_table
from gridbid.experiments.run_reader import Run
from gridbid.experiments.runs.summary import AgentResult, Summary
from gridbid.experiments.runs.words import counted, for_the_shell

MAX_ROWS = 25
MARKET_NAMES = {"da": "day-ahead", "rt": "real time"}


@ignore_broken_pipe()
def print_summary(run: Run) -> None:
    """Print a run's prices, its agents' results, and the commands to try next."""
    summary = run.summary()
    scenario = run.manifest["scenario"]
    design = scenario["market"]["design"]
    minutes = scenario["market"]["real_time_minutes"]
    days = counted(summary.days, "day")
    print(f"{days} from {scenario['start']}, {design}, every {minutes} minutes, seed {scenario['seed']}\n")
    _print_prices(summary)
    if design == "nodal":
        print()
        _print_system(summary)
    print()
    _print_agents(summary)
    if summary.storage:
        print()
        _print_storage(summary)
    _print_next_commands(run, summary)


def _print_prices(summary: Summary) -> None:
    rows = []
    for market, prices in summary.prices.items():
        cells = [f"{price:z,.2f}" for price in (prices.mean, prices.low, prices.high)]
        rows.append([MARKET_NAMES[market], *cells])
    print_table(["Price, $/MWh", "mean", "lowest", "highest"], rows, numeric=(1, 2, 3))


def _print_system(summary: Summary) -> None:
    busiest = f", most often on line {summary.busiest_line}" if summary.busiest_line else ""
    print(f"Congested in {summary.congested_share:.1%} of intervals{busiest}.")
    print(f"Scarce in {summary.scarce_share:.1%} of intervals, with {summary.shed_mwh:z,.1f} MWh shed.")
    uplift = f"make-whole ${summary.make_whole:z,.0f}; lost opportunity ${summary.lost_opportunity:z,.0f}"
    emissions = f"; CO2 {summary.co2_tonnes:z,.0f} t" if summary.co2_tonnes else ""
    print(f"System cost ${summary.system_cost:z,.0f}; {uplift}{emissions}.")


def _print_agents(summary: Summary) -> None:
    rows = []
    for agent in summary.agents[:MAX_ROWS]:
        name = f"{agent.name} ({agent.members:,})" if agent.members > 1 else agent.name
        rows.append((name, agent.kind, f"{agent.profit:z,.2f}", _format_goals(agent, summary)))
    print_table(["Agent", "kind", "profit, $", "goal"], rows, numeric=(2,))
    not_shown = len(summary.agents) - len(rows)
    if not_shown:
        print(f"... and {not_shown:,} more, in the ledger and costs tables.")


def _format_goals(agent: AgentResult, summary: Summary) -> str:
    """Return a line for each goal. By default a load wants to be served, and any other agent a profit."""
    if agent.goals:
        return "\n".join(
            _format_goal(f"{goal.goal} {goal.value:.3g}, target {goal.target:.3g}", goal.met)
            for goal in agent.goals
        )
    if agent.kind == "load":
        return _format_goal("no load shed", summary.shed_mwh < 1e-6)
    return _format_goal("a profit", agent.profit > 0)


def _format_goal(text: str, is_met: bool) -> str:
    return f"met: {text}" if is_met else f"MISSED: {text}"


def _print_storage(summary: Summary) -> None:
    shown = summary.storage[:MAX_ROWS]
    has_benchmark = any(storage.best_profit is not None for storage in shown)
    header = ["Storage", "cycles", "wear cost, $"]
    if has_benchmark:
        header += ["energy with perfect foresight, $", "captured"]
    rows = []
    for storage in shown:
        row = [storage.name, f"{storage.cycles:z,.1f}", f"{storage.wear_cost:z,.2f}"]
        if has_benchmark:
            row.append("" if storage.best_profit is None else f"{storage.best_profit:z,.2f}")
            row.append("" if storage.captured_share is None else f"{storage.captured_share:.1%}")
        rows.append(row)
    print_table(header, rows, numeric=range(1, len(header)))


def _print_next_commands(run: Run, summary: Summary) -> None:
    folder = for_the_shell(run.path)
    print(f"\nThe run is in {folder}. Next:")
    print(f"  gridbid report {folder}")
    # Point `explain` at the market that had the highest price. A tie goes to real time.
    peak_market = max(summary.prices, key=lambda market: (summary.prices[market].high, market), default="rt")
    market_option = " --market da" if peak_market == "da" else ""
    print(f"  gridbid explain {folder}{market_option}")
    user_agents = [agent.name for agent in summary.agents if not agent.name.startswith("case: ")]
    if user_agents:
        print(f"  gridbid events {folder} --agent {for_the_shell(user_agents[0])}")
    print(f'  gridbid query {folder} "SELECT market, bus, avg(lmp) FROM prices GROUP BY ALL ORDER BY ALL"')

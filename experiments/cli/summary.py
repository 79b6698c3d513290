"""A run's summary, for the terminal."""

from collections.abc import Iterator

from gridbid.experiments.cli.output import piping, print_table
from gridbid.experiments.run_reader import Run
from gridbid.experiments.runs.summary import AgentResult, Summary
from gridbid.experiments.runs.words import counted, for_the_shell

MOST_ROWS = 25


@piping()
def print_summary(run: Run) -> None:
    summary, scenario = run.summary(), run.manifest["scenario"]
    market = scenario["market"]
    days = f"{counted(summary.days, 'day')} from {scenario['start']}"
    print(
        f"{days}, {market['design']}, every {market['real_time_minutes']} minutes, seed {scenario['seed']}\n"
    )
    names = {"da": "day-ahead", "rt": "real time"}
    prices = [(names[key], *(f"{x:z,.2f}" for x in figures)) for key, figures in summary.prices.items()]
    print_table(["Price, $/MWh", "mean", "lowest", "highest"], prices, numeric=(1, 2, 3))
    if market["design"] == "nodal":
        print("", *_system(summary), sep="\n")
    print()
    shown = summary.agents[:MOST_ROWS]
    rows = [(_name(each), each.kind, f"{each.profit:z,.2f}", _goals(each, summary)) for each in shown]
    print_table(["Agent", "kind", "profit, $", "goal"], rows, numeric=(2,))
    if len(summary.agents) > len(shown):
        print(f"... and {len(summary.agents) - len(shown):,} more, in the ledger and costs tables.")
    if summary.storage:
        print()
        _print_storage(summary)
    folder = for_the_shell(run.path)
    print(f"\nThe run is in {folder}. Next:")
    print(f"  gridbid report {folder}")
    dearest = max(summary.prices, key=lambda key: (summary.prices[key].high, key), default="rt")
    print(f"  gridbid explain {folder}{' --market da' * (dearest == 'da')}")
    if own := [each.name for each in summary.agents if not each.name.startswith("case: ")]:
        print(f"  gridbid events {folder} --agent {for_the_shell(own[0])}")
    print(f'  gridbid query {folder} "SELECT market, bus, avg(lmp) FROM prices GROUP BY ALL ORDER BY ALL"')


def _system(summary: Summary) -> Iterator[str]:
    busiest = f", most often on line {summary.busiest_line}" if summary.busiest_line else ""
    yield f"Congested in {summary.congested_share:.1%} of intervals{busiest}."
    yield f"Scarce in {summary.scarce_share:.1%} of intervals, with {summary.shed_mwh:z,.1f} MWh shed."
    uplift = f"make-whole ${summary.make_whole:z,.0f}; lost opportunity ${summary.lost_opportunity:z,.0f}"
    emitted = f"; CO2 {summary.co2_tonnes:z,.0f} t" if summary.co2_tonnes else ""
    yield f"System cost ${summary.system_cost:z,.0f}; {uplift}{emitted}."


def _print_storage(summary: Summary) -> None:
    header = ["Storage", "cycles", "wear cost, $", "energy with perfect foresight, $", "captured"]
    rows = [
        (
            each.name,
            f"{each.cycles:z,.1f}",
            f"{each.wear_cost:z,.2f}",
            "" if each.best_profit is None else f"{each.best_profit:z,.2f}",
            "" if each.captured_share is None else f"{each.captured_share:.1%}",
        )
        for each in summary.storage[:MOST_ROWS]
    ]
    columns = 5 if any(row[3] for row in rows) else 3
    print_table(header[:columns], [row[:columns] for row in rows], numeric=range(1, columns))


def _name(agent: AgentResult) -> str:
    return agent.name + (f" ({agent.members:,})" if agent.members > 1 else "")


def _goals(agent: AgentResult, summary: Summary) -> str:
    """With no goal of its own, a load wants to be served and everyone else to make a profit."""
    goals = [(f"{goal.goal} {goal.value:.3g}, target {goal.target:.3g}", goal.met) for goal in agent.goals]
    by_default = (
        ("no load shed", summary.shed_mwh < 1e-6) if agent.kind == "load" else ("a profit", agent.profit > 0)
    )
    return "\n".join(f"{'met' if met else 'MISSED'}: {text}" for text, met in goals or [by_default])

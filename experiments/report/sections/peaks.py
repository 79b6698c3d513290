"""Why each market's highest price was so high."""

from typing import NamedTuple

from gridbid.experiments.explain import explain_price, price_sections
from gridbid.experiments.runs.events.sentences import MARKETS
from gridbid.experiments.runs.folder import RunFolder


class Peak(NamedTuple):
    market: str
    opening: str
    sections: list[tuple[str, list[str]]]
    command: str


def peaks(run: RunFolder) -> list[Peak]:
    """Only a nodal market's prices have causes within the run."""
    if run.manifest["scenario"]["market"]["design"] != "nodal":
        return []
    found = []
    for market in ("da", "rt"):
        why = explain_price(run, None, None, market)
        when = f"{why.time:%Y-%m-%dT%H:%M}"
        command = f"gridbid explain RUN --time {when} --bus {why.bus} --market {market}"
        opening, sections = price_sections(why)
        found.append(Peak(MARKETS[market], opening, sections, command))
    return found

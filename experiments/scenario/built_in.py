"""The scenario that runs when none is named."""

import tomllib
from collections import Counter
from importlib import resources
from typing import Any, NamedTuple

from gridbid.grid.case import Case
from gridbid.grid.support.errors import InputError


class Move(NamedTuple):
    """The move of a built-in agent whose bus the case lacks."""

    from_bus: int
    to_bus: int


def built_in_keys() -> dict[str, Any]:
    file = resources.files(__package__) / "built_in.toml"
    return tomllib.loads(file.read_text("utf-8"))


def fit_to_case(keys: dict[str, Any], source: str | Case) -> dict[str, Move]:
    """Take out what suits only its own case: the derating, and any bus that the other lacks."""
    from gridbid.grid.cases import load_case

    own = built_in_keys()
    ratings_mw = keys.get("grid", {}).get("ratings_mw", {})
    for line, _ in own["grid"]["ratings_mw"].items() & ratings_mw.items():
        del ratings_mw[line]
    try:
        case = source if isinstance(source, Case) else load_case(source)
    except InputError:
        return {}  # building the scenario says why
    load_mw = Counter(dict.fromkeys(case.graph, 0.0))
    for site in case.sites:
        load_mw.update({site.bus: site.capacity_mw if site.kind == "load" else 0.0})
    largest = [bus for bus, _ in load_mw.most_common()]
    moves = {}
    for place, (name, default) in enumerate(own["agents"].items()):
        agent = keys.get("agents", {}).get(name, {})
        if largest and agent.get("bus") == (default["bus"],) and default["bus"] not in largest:
            agent["bus"] = largest[place % len(largest)]
            moves[name] = Move(from_bus=default["bus"], to_bus=agent["bus"])
    return moves

"""A scenario file that runs a run again."""

from typing import Any

import tomli_w


def scenario_file(manifest: dict[str, Any]) -> str:
    """Every key is written out, so that a later change of a default cannot change the run."""
    return tomli_w.dumps(_without_unset(manifest["scenario"]))


def _without_unset(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_unset(each) for key, each in value.items() if each is not None}
    if isinstance(value, list):
        return [_without_unset(each) for each in value]
    return {"python_object": "None"} if value is None else value  # TOML has no null

"""The report's scenario file, which reproduces the run."""

from typing import Any

import tomli_w


def scenario_file(manifest: dict[str, Any]) -> str:
    """The scenario as TOML, with every key, so that a later change of a default cannot change the run."""
    return tomli_w.dumps(_without_unset(manifest["scenario"]))


def _without_unset(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_unset(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_without_unset(item) for item in value]
    return {"python_object": "None"} if value is None else value  # TOML has no null

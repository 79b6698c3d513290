"""The experiments of the microgrid study, in order."""

from collections.abc import Iterator

from gridbid.experiments.studies.claims import Claim, input_warning_claims
from gridbid.experiments.studies.microgrid import five_days, long_run, seven_days
from gridbid.experiments.studies.microgrid.traces import WEEK_DAYS, Inputs, prepare_traces
from gridbid.experiments.studies.workspace import Workspace

__all__ = ["Inputs", "conduct"]


def conduct(workspace: Workspace, inputs: Inputs) -> Iterator[Claim]:
    traces = prepare_traces(workspace, inputs)
    trial_count = 3 if workspace.quick else 100
    yield from input_warning_claims(traces.warnings)
    yield from five_days.conduct(workspace, traces.first(5), trial_count)
    yield from long_run.conduct(workspace, traces)
    yield from seven_days.conduct(
        workspace, traces.first(WEEK_DAYS), trial_count, is_synthetic=inputs.price is None
    )

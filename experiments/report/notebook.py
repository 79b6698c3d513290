"""A run's summary, for a notebook."""

from gridbid.experiments.report.templating import environment
from gridbid.experiments.runs.folder import RunFolder
from gridbid.experiments.runs.summary import summarise


def summary_html(run: RunFolder) -> str:
    template, manifest = environment().get_template("notebook.html"), run.manifest
    return template.render(
        path=run.path, manifest=manifest, scenario=manifest["scenario"], summary=summarise(run)
    )

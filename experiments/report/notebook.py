"""A run's summary, for a notebook."""

from gridbid.experiments.report.templating import environment
from gridbid.experiments.runs.folder import Run


def summary_html(run: Run) -> str:
    template, manifest = environment().get_template("notebook.html"), run.manifest
    return template.render(
        path=run.path, manifest=manifest, scenario=manifest["scenario"], summary=run.summary()
    )

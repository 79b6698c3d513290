"""A run's summary as HTML, which a notebook shows for a `Run`."""

from gridbid.experiments.report.templating import environment
from gridbid.experiments.runs.folder import RunFolder
from gridbid.experiments.runs.summary import summarise


def summary_html(run: RunFolder) -> str:
    template = environment().get_template("notebook.html")
    return template.render(
        path=run.path, manifest=run.manifest, scenario=run.manifest["scenario"], summary=summarise(run)
    )

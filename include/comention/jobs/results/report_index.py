"""The page that lists a home's reports."""

from comention.jobs.workspace import Workspace
from comention.report.folder import PAGE, replace_file
from comention.report.index import index_page


def rewrite_index(ws: Workspace) -> None:
    """List the reports that are there now. Writers take turns, so none leaves an older list."""
    with ws.db.claim("report index", wait=True):
        page = index_page(ws.home.reports, synthetic=ws.home.synthetic)
        replace_file(ws.home.reports / PAGE, page)

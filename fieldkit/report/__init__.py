"""What the engineer hands over: the report and the exports. They compute no verdict."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldkit.report.dossier import Dossier
    from fieldkit.survey import Survey

__all__ = ["write_report"]


def write_report(
    survey: "Survey",
    path: Path,
    *,
    appendix: bool = False,
    paper: str | None = None,
    browser: str | None = None,
) -> "Dossier":
    """Write one self-contained HTML file, or a PDF if the name ends so, and return what it says."""
    from fieldkit.output_files import write_file
    from fieldkit.report.dossier import gather
    from fieldkit.report.page import render
    from fieldkit.report.pdf import find_browser, print_pdf

    path = Path(path)
    printer = find_browser(browser) if path.suffix.casefold() == ".pdf" else None
    dossier = gather(survey)
    page = render(dossier, appendix=appendix, paper=paper).encode("utf-8", "backslashreplace")
    write_file(path, print_pdf(page, printer) if printer else page)
    return dossier

"""`fieldkit demo`."""

from itertools import count
from pathlib import Path
from typing import Annotated

from typer import Argument

from fieldkit.cli.options import DEFAULT_SURVEY
from fieldkit.screens.output import remark, say
from probes.errors import InputError

_FOLDER = "fieldkit-demo"
_DAY_S = 86400
_STARTS_DAYS_AGO = 4


def demo(
    folder: Annotated[
        Path | None,
        Argument(
            metavar="[DIR]", help=f"Where to leave the survey and report. [default: {_FOLDER}]"
        ),
    ] = None,
) -> None:
    """Survey three simulated sites, and leave the results to explore.

    \b
    Example:
      fieldkit demo
    """
    from datetime import UTC, datetime, timedelta

    from fieldkit.demo.paperwork import add_paperwork
    from fieldkit.demo.sites import MODEL, demo_sites
    from fieldkit.demo.visit import add_transducers, visit
    from fieldkit.limits import load_limit_set
    from fieldkit.report import write_report
    from fieldkit.screens.status import print_status
    from fieldkit.screens.summary import print_summary
    from fieldkit.shell import quoted
    from fieldkit.survey import Survey
    from probes.clock import VirtualClock

    folder = _prepared(folder or _unused_folder())
    survey_path, report_path = folder / DEFAULT_SURVEY, folder / "report.html"
    for path in (survey_path, report_path):
        if path.exists():
            raise InputError(f"{path} exists, and the demo overwrites nothing; name another folder")
    # Start in the past, so that no record is dated in the future.
    clock = VirtualClock(datetime.now(UTC) - timedelta(days=_STARTS_DAYS_AGO))
    with Survey.create(survey_path, MODEL, "B", load_limit_set(), clock) as survey:
        add_transducers(survey, clock.now().date())
        add_paperwork(survey)
        for day, site in enumerate(demo_sites()):
            clock.sleep(day * _DAY_S - clock.monotonic_s())
            visit(survey, site, clock, remark)
        remark("Writing the report")
        summary = write_report(survey, report_path).summary
    for standing in summary.sites:
        say()
        print_status(standing.assessment, survey_path=survey_path)
    say()
    print_summary(summary)
    say(f"\nThe report is {report_path}. To explore the survey:")
    say(f"  fieldkit status --all --survey {quoted(str(survey_path))}")


def _unused_folder() -> Path:
    names = (_FOLDER if number == 1 else f"{_FOLDER}-{number}" for number in count(1))
    return next(Path(name) for name in names if not Path(name).exists())


def _prepared(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; name another folder") from None
    return folder

"""Joining surveys, and checking that one is as it was stored."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from fieldkit.cli.mending import remark_on_doubts
from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, SurveyOption
from fieldkit.errors import ExitStatus
from fieldkit.screens.output import remark, say, say_json

_PROBLEMS_SHOWN = 10


def merge(
    sources: Annotated[list[Path], Argument(metavar="SURVEY...", help="The files to bring in.")],
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Join other survey files into this one. They are verified first and left unchanged.

    Order does not matter, and merging a file again adds only what is new in it.

    \b
    Example:
      fieldkit merge north-crew.db south-crew.db --survey all.db
    """
    from fieldkit.advice.wording import counted
    from fieldkit.survey import Survey

    with Survey.open(survey_path) as survey:
        added = survey.merge(sources)
        sites = {site.id: site.name for site in survey.sites()}
        names = sites | {part.id: part.name for part in survey.transducers()}
        record_hash = survey.record_hash()
        warnings = remark_on_doubts(survey)
    site_names = list(sites.values())
    if as_json:
        merged = [{"survey": str(s), "added": n} for s, n in zip(sources, added, strict=True)]
        say_json(
            {
                "merged": merged,
                "sites": site_names,
                "record_hash": record_hash,
                "warnings": warnings,
            }
        )
    else:
        for source, count in zip(sources, added, strict=True):
            say(f"{source}: {counted(count, 'new record')}")
        say(f"Sites in {survey_path}: {', '.join(site_names) or 'none'}")
    if marked := [name for id_, name in names.items() if name.endswith(f"@{id_[:4]}")]:
        remark(f"These share a name, and are told apart as {', '.join(marked)}.")


def verify(
    path: Annotated[
        Path | None, Argument(metavar="[SURVEY]", help="The file, in place of --survey.")
    ] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> int:
    """Check that no record was altered or removed; print the hash.

    The exit status is 4 if one was. Compare the hash with that in a report to prove that this is
    the file behind it.

    \b
    Example:
      fieldkit verify
    """
    from fieldkit.survey import verify_file

    path = path or survey_path
    found = verify_file(path)
    if as_json:
        say_json(
            {
                "intact": not found.problems,
                "records": found.records,
                "record_hash": found.record_hash,
                "problems": [vars(problem) for problem in found.problems],
            }
        )
    elif found.problems:
        say(f"{path} is NOT INTACT")
        for problem in found.problems[:_PROBLEMS_SHOWN]:
            say(f"  {problem.what}")
        if len(found.problems) > _PROBLEMS_SHOWN:
            say(f"  and {len(found.problems) - _PROBLEMS_SHOWN} more, which --json lists")
    else:
        say(f"{path} is intact: {found.records} records")
        say(f"Record hash: {found.record_hash}")
    if found.problems:
        remark(f"fieldkit: {path} does not verify: {found.problems[0].what}; go back to a copy")
    return ExitStatus.FAULT if found.problems else ExitStatus.DONE

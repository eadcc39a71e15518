"""Photos and certificates, into the survey and out again."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fieldkit.cli.completion import site_names
from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, SurveyOption
from fieldkit.imports.attached import LARGEST_MB, LARGEST_MEGAPIXELS, read_attachment
from fieldkit.screens.output import remark, say, say_json
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.survey import Survey


def attach(
    file: Annotated[
        Path | None,
        Argument(
            metavar="[FILE]",
            help=f"An image or a PDF, up to {LARGEST_MB} MB and {LARGEST_MEGAPIXELS} megapixels.",
        ),
    ] = None,
    caption: Annotated[
        str | None, Option("--caption", metavar="TEXT", help="What it shows.")
    ] = None,
    site_name: Annotated[
        str | None,
        Option(
            "--site",
            metavar="NAME",
            autocompletion=site_names,
            help="The site that it belongs to; the whole survey if left out.",
        ),
    ] = None,
    listing: Annotated[bool, Option("--list", help="List what is attached instead.")] = False,
    wanted: Annotated[
        str | None, Option("--extract", metavar="ID", help="Write one out again instead.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Where --extract writes it.")
    ] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Store a photo or a certificate in the survey.

    It is hashed like every record, and `void` takes it out of the report.

    \b
    Example:
      fieldkit attach panel.jpg --caption "The probe on L1" --site Plant
      fieldkit attach --extract k3f7 -o panel.jpg
    """
    from fieldkit.screens.details import attachment_json
    from fieldkit.survey import Survey

    if (file is not None) + listing + (wanted is not None) != 1:
        raise InputError("give one of a FILE with --caption, --list, or --extract ID with -o")
    if (file is None) != (caption is None):
        raise InputError("a FILE and its --caption go together; give both")
    if (wanted is None) != (output is None):
        raise InputError("--extract ID and -o FILE go together; give both")
    with Survey.open(survey_path, read_only=file is None) as survey:
        site = None if site_name is None else survey.site(site_name)
        if wanted is not None and output is not None:
            return _extract(survey, wanted, output, as_json)
        if file is None:
            return _list(survey, site.name if site else None, as_json)
        stored = survey.attach(file.name, *read_attachment(file), caption or "", site)
    if as_json:
        return say_json(attachment_json(stored))
    where = stored.site or "the survey"
    return say(f"Attached {stored.name} to {where} (record {stored.id}): {stored.caption}")


def _list(survey: "Survey", site_name: str | None, as_json: bool) -> None:
    from fieldkit.screens.details import attachment_json, print_attachments

    found = [one for one in survey.attachments() if site_name in (None, one.site)]
    if as_json:
        say_json({"attachments": [attachment_json(one) for one in found]})
    elif found:
        print_attachments(found)
    else:
        remark("Nothing is attached.")


def _extract(survey: "Survey", wanted: str, output: Path, as_json: bool) -> None:
    from fieldkit.output_files import write_file
    from fieldkit.screens.details import attachment_json

    (record,) = survey.find([wanted])
    found = next((one for one in survey.attachments(void_too=True) if one.id == record.id), None)
    if found is None:
        raise InputError(
            f"{record.id} is of kind {record.kind}; `fieldkit attach --list` gives the ids"
        )
    write_file(output, survey.attached_bytes(found))
    if as_json:
        say_json(attachment_json(found) | {"path": str(output)})
    else:
        say(f"Wrote {output}")

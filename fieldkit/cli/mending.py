"""What `amend`, `cal correct` and `survey set` share: show the outcome, then store the record."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fieldkit.screens.output import remark, say
from fieldkit.shell import with_survey
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.model.site import Site
    from fieldkit.survey import Draft, Survey

ReasonOption = Annotated[str, Option("--reason", metavar="TEXT", help="What was wrong.")]
DryRunOption = Annotated[
    bool, Option("--dry-run", help="Show what the verdict would become, and store nothing.")
]


def mend(
    survey: "Survey",
    draft: "Draft",
    sites: Sequence["Site"],
    *,
    dry_run: bool,
    as_json: bool,
    confirm: bool = False,
) -> dict[str, Any]:
    """Returns the JSON of what was done; without `as_json`, it has been said."""
    from fieldkit.judge import assess
    from fieldkit.screens.mending import ask, can_ask, preview_json, print_preview
    from fieldkit.survey import RecordKind

    with survey.snapshot():
        changes = survey.drafts.changes(draft)
        before = [assess(survey.evidence(site)) for site in sites]
        with survey.supposing(draft):
            outcomes = [(one, assess(survey.evidence(one.site))) for one in before]
    if not as_json:
        print_preview(changes, outcomes, counts=draft.kind is RecordKind.AMENDMENT)
        if confirm and not dry_run and can_ask() and ask("Store this? [y/n]", "yn") == "n":
            raise InputError("nothing was stored")
    record_id = None if dry_run else survey.mend(draft)
    if record_id and not as_json:
        say(f"Stored as record {record_id}: {draft.body['reason']}")
        undo = with_survey(f"fieldkit void {record_id} --reason TEXT", survey.path)
        remark(f"To take it back: {undo}")
    elif not as_json:
        remark("Nothing was stored.")
    return {"id": record_id, "reason": draft.body["reason"]} | preview_json(changes, outcomes)


def remark_on_doubts(survey: "Survey") -> list[str]:
    from fieldkit.advice.doubts import doubt_note, settling_step

    notes = [doubt_note(one, survey.path) for one in survey.doubts() if settling_step(one)]
    for note in notes:
        remark(f"Warning: {note}")
    return notes

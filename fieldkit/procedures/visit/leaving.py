"""What is done at the desk once the measuring is over: the statements, and the copy."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from fieldkit.errors import StorageError
from fieldkit.judge import Assessment
from fieldkit.model.site import LISN_STATEMENT, STATEMENTS, Noted, Site
from fieldkit.procedures.operator import Operator
from fieldkit.procedures.visit.asking import answer, key, menu, picked, unquoted
from fieldkit.procedures.visit.copying import other_disks, same_disk, verified_copy
from fieldkit.procedures.visit.memory import note, recall
from fieldkit.survey import Survey
from probes.errors import InputError

_ASKED = STATEMENTS | {LISN_STATEMENT: "its make, model and serial number, which no chain shows"}


def unstated(assessment: Assessment) -> list[str]:
    site = assessment.site
    names = [name for name in site.statements_due if not site.statements.get(name, "").strip()]
    return names + [LISN_STATEMENT] * assessment.conducted.owed.lisn


def take_statements(survey: Survey, assessment: Assessment, operator: Operator) -> Site:
    """Each is stored as it is given. What was said of the site before is offered."""
    site = assessment.site
    said = {name: text for one in survey.sites() for name, text in one.statements.items()}

    def now() -> Site:
        """Afresh, since another command may have changed it during the day."""
        return next(one for one in survey.sites() if one.id == site.id)

    def state(name: str, text: str) -> None:
        if text:
            survey.update_site(replace(now(), statements={**now().statements, name: text}))

    for name in unstated(assessment):
        words = _ASKED[name] if assessment.method.cites_ices else _ASKED[name].partition(" (4.")[0]
        question = f"State the {name}: {words}."
        answer(operator, question, partial(state, name), said.get(name, ""), optional=True)

    def represent(text: str) -> None:
        if text:
            survey.update_site(replace(now(), representative=text))

    if not (now().representative or site.is_laboratory):
        question = "Why is this site representative? Only then does it count among three"
        question += f"{assessment.method.cite('three_sites')}."
        answer(operator, question, represent, optional=True)
    return now()


def take_copy(survey: Survey, site: Site, operator: Operator, given: Path | None) -> Path | None:
    """None if the operator does without."""
    disks, last = [*map(str, other_disks(survey.path))], recall(survey, Noted.COPY)

    def copy(text: str) -> Path | None:
        if not text:
            return None
        folder = Path(os.path.expanduser(unquoted(picked(text, disks))))  # noqa: PTH111
        if not os.path.isdir(folder):  # noqa: PTH112 - these two never raise
            raise InputError(f"there is no folder {folder}; plug the disk in, or name another")
        if same_disk(survey.path, folder):
            prompt = f"{folder} is on the survey's own disk, so one fault could take both."
            if key(operator, prompt, {"enter": "name another", "c": "copy there anyway"}) != "c":
                raise InputError("name a folder on another disk")
        note(survey, Noted.COPY, site, str(folder.resolve()))  # first, so that the copy is whole
        try:
            return verified_copy(survey, folder)
        except StorageError as error:
            note(survey, Noted.COPY, site, "")  # so the visit is not finished
            raise InputError(str(error)) from None

    if given:
        try:
            return copy(str(given))
        except InputError as error:
            operator.warn(str(error))
    offered = last if last and Path(last).is_dir() else next(iter(disks), "")
    question = menu(disks) + "A folder on a second disk, for a verified copy?"
    return answer(operator, question, copy, offered, optional=True)

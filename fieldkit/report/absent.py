"""What a report must state (ISO/IEC 17025, 7.8; ICES-Gen, Annex A), and nobody has given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fieldkit.advice.wording import counted
from fieldkit.model.details import Detail
from fieldkit.report.dossier import Dossier, SiteFile
from fieldkit.report.equipment import Equipment
from fieldkit.shell import quoted, with_survey

_ADD_RECEIVER = "fieldkit cal add NAME --kind receiver --flat 0 --range 9k-1G"
_PLACEHOLDERS = {
    "luminaires": "COUNT",
    "conducted_uncertainty_db": "DB",
    "radiated_uncertainty_db": "DB",
}


@dataclass(frozen=True)
class Absence:
    key: str
    label: str
    command: str  # that takes the option
    option: str  # with a placeholder for its value
    site: str | None = None
    equipment: str | None = None

    @property
    def owner(self) -> str:
        return self.site or self.equipment or "The report"


def absences(dossier: Dossier) -> list[Absence]:
    whole = {f"{part}_uncertainty_db" for part in _with_whole_chains(dossier)}
    return [
        *(
            Absence(detail.key, detail.label, "fieldkit survey set", _option(detail))
            for detail in dossier.details.absent
            if detail.key not in whole
        ),
        *(one for file in dossier.sites for one in _of_site(file)),
        *dict.fromkeys(one for row in dossier.equipment for one in _of_equipment(row)),
    ]


def by_owner(found: Sequence[Absence]) -> list[list[Absence]]:
    groups: dict[tuple[str, str], list[Absence]] = {}
    for one in found:
        groups.setdefault((one.owner, one.command), []).append(one)
    return list(groups.values())


def labels(group: Sequence[Absence]) -> str:
    return ", ".join(one.label.lower() for one in group)


def absent_lines(found: Sequence[Absence], survey_path: Path | None) -> Iterator[str]:
    """For a terminal: what each owner lacks, and the one command that gives it."""
    if found:
        yield f"Not stated, and the report says so ({counted(len(found), 'detail')}):"
    for group in by_owner(found):
        first = group[0]
        yield f"  {first.owner}: {labels(group)}"
        command = " ".join([first.command, *(one.option for one in group)])
        yield f"    {with_survey(command, survey_path)}"
        if first.command == _ADD_RECEIVER:
            amend = with_survey("fieldkit amend ID --run --chain NAMES --reason TEXT", survey_path)
            yield f"    {amend}"


def _with_whole_chains(dossier: Dossier) -> Iterator[str]:
    """The parts in which every judged row has an uncertainty without the laboratory's."""
    for name in ("conducted", "radiated"):
        parts = (getattr(file.assessment, name) for file in dossier.sites)
        found_db = [row.uncertainty_db for part in parts for row in part.emissions if row.counts]
        if found_db and None not in found_db:
            yield name


def _option(detail: Detail) -> str:
    return f"{detail.option} {_PLACEHOLDERS.get(detail.key, 'TEXT')}"


def _of_site(file: SiteFile) -> Iterator[Absence]:
    site = file.assessment.site
    command = f"fieldkit site set {quoted(site.name)}"
    for detail in file.details.absent:
        yield Absence(detail.key, detail.label, command, _option(detail), site.name)
    for key in site.statements_due:
        if not site.statements.get(key):
            label = f"{key.capitalize()} statement"
            yield Absence(key, label, command, f"--statement {key}=TEXT", site.name)


def _of_equipment(row: Equipment) -> Iterator[Absence]:
    if row.calibrated_as:  # whose own row says what it lacks
        return
    name, command = f"Receiver ({row.name})", _ADD_RECEIVER
    if row.calibration_id:
        name = row.name
        command = f"fieldkit cal correct {quoted(name)} --id {row.calibration_id} --reason TEXT"
    if not row.serial:
        yield Absence("serial", "Serial number", command, "--serial TEXT", equipment=name)
    if not row.due:
        yield Absence("due", "Calibration due date", command, "--due DATE", equipment=name)

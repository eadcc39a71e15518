"""What a survey is of: one model, its class and its limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fieldkit.limits import Limits, LimitSet, parse_limit_set
from fieldkit.model.names import fold
from fieldkit.survey.codec import Json
from fieldkit.survey.ledger import Draft, Ledger, RecordKind
from fieldkit.survey.mends import Edit, Mends
from fieldkit.survey.names import require_text
from probes.errors import InputError


@dataclass(frozen=True)
class Subject:
    model: str
    limit_set: LimitSet
    limits: Limits

    @classmethod
    def read(cls, ledger: Ledger) -> "Subject":
        """A merged file has one such record from each survey, all in agreement."""
        body = _bodies(ledger, Mends.read(RecordKind.SUBJECT, ledger))[0]
        with ledger.file.decoding():
            return cls._of(body)

    @classmethod
    def each(cls, ledger: Ledger, merged_with: Sequence[Ledger] = ()) -> list["Subject"]:
        """That of each survey in the file, with what the others' mendings would make of it."""
        mends = Mends.read(RecordKind.SUBJECT, ledger, *merged_with)
        for mended in mends.targets.values():
            for key, holding, overruled in mended.disputes():
                raise InputError(
                    f"two of the files changed the {key} differently, in records {overruled} and "
                    f"{holding}; void the wrong one in its own file"
                )
        bodies = {tuple(body.items()): body for body in _bodies(ledger, mends)}
        return [cls._of(body) for body in bodies.values()]

    @classmethod
    def _of(cls, body: Json) -> "Subject":
        limit_set = parse_limit_set(body["limits"])
        return cls(body["model"], limit_set, limit_set.for_class(body["class"]))

    def write(self, ledger: Ledger) -> None:
        ledger.append(RecordKind.SURVEY, None, self._body())

    def draft(self, ledger: Ledger, reason: str) -> Draft:
        """The record that makes this the subject of every survey in the file."""
        require_text(self.model, "--model")
        before, after = Subject.read(ledger)._body(), self._body()
        changed = [key for key in after if after[key] != before[key]]
        if not changed:
            raise InputError("the survey already has that model, class and limits")
        surveys = [entry.id for entry in ledger.entries(RecordKind.SURVEY)]
        edit = Edit(surveys, *({key: body[key] for key in changed} for body in (before, after)))
        return Mends.read(RecordKind.SUBJECT, ledger).draft([edit], reason)

    def difference(self, other: "Subject") -> str | None:
        """Why the two do not combine (rule 22), if they do not."""
        ours, theirs = self.limits, other.limits
        if fold(self.model) != fold(other.model):
            return f"they are of the models {self.model!r} and {other.model!r}"
        if ours.device_class != theirs.device_class:
            return f"they are of class {ours.device_class} and class {theirs.device_class}"
        if ours.name != theirs.name:
            return f"they have the limits {ours.name} and {theirs.name}"
        if ours != replace(theirs, title=ours.title):
            return f"their limits are both called {ours.name}, but the figures differ"
        return None

    def _body(self) -> Json:
        return {
            "model": self.model,
            "class": self.limits.device_class,
            "limits": self.limit_set.text,
        }


def require_one_subject(ledger: Ledger) -> None:
    first, *others = Subject.each(ledger)
    if why := next(filter(None, map(first.difference, others)), None):
        raise InputError(
            f"the surveys merged into this file would then disagree: {why}; change them all with "
            "`fieldkit survey set`"
        )


def _bodies(ledger: Ledger, mends: Mends) -> list[Json]:
    entries = ledger.entries(RecordKind.SURVEY)
    if not entries:
        raise ledger.file.damaged("it does not say what it is a survey of")
    return [entry.body | mends.of(entry.id).values for entry in entries]

"""What a visit remembers. It is all in the survey, so it outlasts the computer."""

import shlex
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from fieldkit.model.site import Event, Noted, Site
from fieldkit.survey import Survey
from fieldkit.survey.ledger import RecordKind


@dataclass(frozen=True)
class Kit:
    """None is not known yet. An empty text is known to be absent."""

    receiver: str | None = None
    gps: str | None = None
    mains: str | None = None  # names, with commas between
    antennas: str | None = None  # likewise; a semicolon parts the chains of two antennas
    driver: str | None = None
    corrected: bool = False
    cispr: bool = False
    uncertainty_db: float | None = None
    voltmeter: str | None = None  # never asked for

    @property
    def text(self) -> str:
        known = self._known.items()
        return shlex.join(name if value is True else f"{name}={value}" for name, value in known)

    @property
    def _known(self) -> dict[str, Any]:
        facts = vars(self).items()
        return {name: value for name, value in facts if value is not None and value is not False}

    def over(self, older: "Kit") -> "Kit":
        """This, with what it lacks from the other. What was said of one receiver stays with it."""
        if self.receiver not in (None, older.receiver):
            older = older.for_another_receiver()
        return replace(older, **self._known)

    def for_another_receiver(self) -> "Kit":
        chains = (None, None) if self.corrected else (self.mains, self.antennas)
        return Kit(None, self.gps, *chains, voltmeter=self.voltmeter)

    @property
    def receiver_options(self) -> str:
        """What was said of the receiver, as it was typed."""
        words = [f"--driver {self.driver}"] * bool(self.driver)
        words += ["--corrected"] * self.corrected + ["--cispr"] * self.cispr
        if self.uncertainty_db is not None:
            words.append(f"--uncertainty {self.uncertainty_db:g}")
        return " ".join(words)

    @classmethod
    def of(cls, text: str) -> "Kit":
        said = dict(word.partition("=")[::2] for word in shlex.split(text))
        return cls(
            receiver=said.get("receiver"),
            gps=said.get("gps"),
            mains=said.get("mains"),
            antennas=said.get("antennas"),
            driver=said.get("driver"),
            corrected="corrected" in said,
            cispr="cispr" in said,
            uncertainty_db=float(said["uncertainty_db"]) if "uncertainty_db" in said else None,
            voltmeter=said.get("voltmeter"),
        )

    def __str__(self) -> str:
        return (
            (
                f"receiver {self.receiver}; GPS {self.gps or 'none'}; "
                f"chains {self.mains or 'none'} and {self.antennas or 'none'}"
            )
            + "; corrected by the receiver" * self.corrected
            + "; CISPR type" * self.cispr
            + f"; voltmeter {self.voltmeter}" * bool(self.voltmeter)
        )


def recall(survey: Survey, kind: Noted, site: Site | None = None) -> str | None:
    """The last that was noted, at one site or at any."""
    bodies = (record.body for record in reversed(survey.records(site, [RecordKind.EVENT])))
    return next((body["text"] for body in bodies if body["kind"] == kind), None)


def note(survey: Survey, kind: Noted, site: Site, text: str) -> None:
    if recall(survey, kind, site) != text:
        survey.add_event(site, Event(kind.value, text, datetime.now(UTC)))


def last_site(survey: Survey) -> Site | None:
    """The one that was last worked on."""
    records = survey.records(None, [RecordKind.SITE, RecordKind.EVENT, RecordKind.MEASUREMENT])
    return survey.site(records[-1].site) if records else None


def last_reason(survey: Survey) -> str:
    """For accepting transmitters."""
    given = [one for one in survey.records(None, [RecordKind.ACCEPTANCE]) if not one.voided]
    return str(given[-1].body["reason"]) if given else ""

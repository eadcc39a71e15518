"""The survey file, as the rest of fieldkit sees it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from calibration import Chain, Transducer
from fieldkit.limits import Limits, LimitSet
from fieldkit.model.details import Attachment, Details, DetailValue
from fieldkit.model.evidence import Evidence
from fieldkit.model.measurement import Conductor, Context, Measurement
from fieldkit.model.mending import Doubt, Mending
from fieldkit.model.names import fold
from fieldkit.model.site import Acceptance, Confirmation, Event, Site, Skip
from fieldkit.survey import details, drafts, records, sites
from fieldkit.survey.amendments import Amendments
from fieldkit.survey.batches import Selection
from fieldkit.survey.copies import find_copies
from fieldkit.survey.doubts import find_doubts
from fieldkit.survey.file import SurveyFile
from fieldkit.survey.history import read_mendings
from fieldkit.survey.ledger import Draft, Ledger, RecordKind
from fieldkit.survey.measurements import Reader, Writer
from fieldkit.survey.names import require_text
from fieldkit.survey.records import Record, Void, read_records
from fieldkit.survey.stations import write_moved_stations
from fieldkit.survey.subject import Subject, require_one_subject
from fieldkit.survey.transducers import Catalogue
from fieldkit.survey.twins import Twins
from probes.clock import Clock, SystemClock

if TYPE_CHECKING:
    from fieldkit.survey.verification import Verification


class Survey:
    """An open survey. Whatever adds to it is on the disk when it returns, or not there at all."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._file = ledger.file
        self._writer = Writer(ledger)
        self._twins: dict[tuple[str, str], Twins] = {}
        self.path = ledger.file.path
        self.drafts = drafts.Drafts(ledger)
        self._read_subject()

    def _read_subject(self) -> None:
        subject = Subject.read(self._ledger)
        self.model = subject.model
        self.limits = subject.limits
        self.device_class = subject.limits.device_class

    @classmethod
    def create(
        cls,
        path: Path,
        model: str,
        device_class: str,
        limit_set: LimitSet,
        clock: Clock | None = None,
    ) -> Self:
        """Start a survey. An existing file is never overwritten."""
        require_text(model, "--model")
        subject = Subject(model, limit_set, limit_set.for_class(device_class))
        ledger = Ledger(SurveyFile.create(Path(path)), clock or SystemClock())
        with ExitStack() as on_failure:
            on_failure.callback(ledger.file.path.unlink)
            on_failure.callback(ledger.file.close)
            with ledger.file.atomic():
                subject.write(ledger)
            on_failure.pop_all()
        return cls(ledger)

    @classmethod
    def open(cls, path: Path, clock: Clock | None = None, *, read_only: bool = False) -> Self:
        file = SurveyFile.open(Path(path), read_only=read_only)
        with ExitStack() as on_failure:
            on_failure.callback(file.close)
            survey = cls(Ledger(file, clock or SystemClock()))
            on_failure.pop_all()
        return survey

    @classmethod
    def combined(cls, paths: Sequence[Path]) -> Self:
        """Several surveys read as one. No file is changed."""
        if len(paths) == 1:
            return cls.open(paths[0], read_only=True)
        ledger = Ledger(SurveyFile.temporary(Path(paths[0])), SystemClock())
        with ExitStack() as on_failure:
            on_failure.callback(ledger.file.close)
            _merge(ledger, paths, target_is_new=True)
            on_failure.pop_all()
        return cls(ledger)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def atomic(self) -> AbstractContextManager[None]:
        """Store everything in the block or nothing. Other writers wait, so keep it short."""
        return self._file.atomic()

    def begin_run(self) -> None:
        """What is stored from now on is a run of its own, for `amend --run` and `void --run`."""
        self._ledger.begin_run()

    def snapshot(self) -> AbstractContextManager[None]:
        """Reads in the block all see one state of the file, whatever a logger adds meanwhile."""
        return self._file.snapshot()

    def record_hash(self) -> str:
        """One SHA-256 that every record contributes to."""
        return self._ledger.record_hash()

    def verify(self) -> "Verification":
        from fieldkit.survey.verification import verify

        return verify(self._ledger)

    def merge(self, paths: Sequence[Path]) -> list[int]:
        """Join other surveys into this one, and count the records that each added."""
        added = _merge(self._ledger, paths, target_is_new=False)
        self._read_subject()
        return added

    def add_transducer(self, transducer: Transducer) -> Transducer:
        """Under a name in use it is a new calibration; earlier measurements keep the old one."""
        with self.atomic():
            digest = Catalogue(self._ledger).add(transducer)
        return Catalogue(self._ledger).load(digest)

    def transducers(self, *, superseded: bool = False) -> list[Transducer]:
        """The current calibration of each, oldest first; with `superseded`, earlier ones too."""
        return Catalogue(self._ledger).listed(superseded=superseded)

    def transducer(self, name: str) -> Transducer:
        return Catalogue(self._ledger).named(name)

    def chain(self, names: Sequence[str] | None) -> Chain:
        """The current calibrations. Each string may hold several names, with commas between."""
        wanted = [name for text in names or () for name in text.split(",") if name.strip()]
        return Catalogue(self._ledger).chain(wanted)

    def add_site(self, site: Site) -> Site:
        with self.atomic():
            return replace(site, id=sites.add_site(self._ledger, site)).under(self.limits.method)

    def update_site(self, site: Site, reason: str | None = None) -> Site:
        """Record what differs in a site that came from this survey."""
        with self.atomic():
            sites.update_site(self._ledger, site, reason)
            write_moved_stations(self._ledger)
        return site.under(self.limits.method)

    def sites(self) -> list[Site]:
        return [site.under(self.limits.method) for site in sites.read_sites(self._ledger)]

    def site(self, name: str | None = None) -> Site:
        """The site of that name, or the only one."""
        return sites.find_site(self.sites(), name)

    def add_measurement(self, site: Site, measurement: Measurement) -> Measurement:
        return self.add_measurements(site, [measurement])[0]

    def add_measurements(
        self, site: Site, measurements: Iterable[Measurement]
    ) -> list[Measurement]:
        with self.atomic():
            return [replace(one, id=self._writer.add(_id(site), one)) for one in measurements]

    def already_imported(self, site: Site, measurement: Measurement) -> str | None:
        """The id of a standing measurement with this source, context, stated time and readings."""
        state = (_id(site), self._file.value("SELECT latest FROM tally"))
        if state not in self._twins:  # a file of many sweeps asks once for each
            self._twins = {state: Twins(self._ledger, self._writer, site.id)}
        return self._twins[state].find(measurement)

    def add_skip(self, site: Site, skip: Skip) -> str:
        require_text(skip.reason, "--reason")
        return self._append(RecordKind.SKIP, site, vars(skip))

    def add_acceptance(self, site: Site, acceptance: Acceptance) -> str:
        require_text(acceptance.reason, "--reason")
        return self._append(RecordKind.ACCEPTANCE, site, vars(acceptance))

    def add_confirmation(self, site: Site, confirmation: Confirmation) -> str:
        require_text(confirmation.text, "the confirmation")
        return self._append(RecordKind.CONFIRMATION, site, vars(confirmation))

    def add_event(self, site: Site, event: Event) -> str:
        body = {key: value for key, value in vars(event).items() if key != "time"}
        with self.atomic():
            return self._ledger.append(RecordKind.EVENT, _id(site), body, event.time)

    def void(self, record_id: str, reason: str) -> Record:
        """Take out a measurement, a decision or a mending, named by its id or the start of it."""
        return self.void_all([record_id], reason)[0]

    def void_all(
        self, record_ids: Iterable[str], reason: str, *, whole_runs: bool = False
    ) -> list[Record]:
        """With `whole_runs`, every measurement that the same commands stored at the same site."""
        require_text(reason, "--reason")
        with self.atomic():
            named = self.find(record_ids)
            ids = {record.id for record in named}
            if whole_runs:
                ids = {other.id for one in named for other in self.run_of(one) or [one]}
            voided = records.void_records(self._ledger, ids, reason)
            kinds = {record.kind for record in voided}
            if kinds & {RecordKind.AMENDMENT, RecordKind.SITE}:
                write_moved_stations(self._ledger)
            if RecordKind.SUBJECT in kinds:
                require_one_subject(self._ledger)
                self._read_subject()
        return voided

    def find(self, record_ids: Iterable[str]) -> list[Record]:
        """Each is named by its id, or the start of it."""
        ids = {records.find_id(self._ledger, prefix) for prefix in record_ids}
        return list(read_records(self._ledger, ids=ids))

    def run_of(
        self, record: Record, kinds: Collection[RecordKind] = (RecordKind.MEASUREMENT,)
    ) -> list[Record]:
        """What the same command stored at the same site, and is not void."""
        return records.stored_with(self._ledger, record, kinds)

    @contextmanager
    def supposing(self, draft: Draft) -> Iterator[None]:
        """In the block, the survey reads as it would after `mend`. No logger is kept waiting."""
        self._ledger.supposed = draft
        try:
            self._read_subject()
            yield
        finally:
            self._ledger.supposed = None
            self._read_subject()

    def mend(self, draft: Draft) -> str:
        """Store one of `drafts`, and return its id."""
        require_text(draft.body["reason"], "--reason")
        with self.atomic():
            record_id = self._ledger.append(*draft)
            write_moved_stations(self._ledger)
        self._read_subject()
        return record_id

    def mendings(self) -> list[Mending]:
        """Oldest first, void ones too."""
        with self.snapshot():
            return read_mendings(self._ledger)

    def doubts(self, site: Site | None = None) -> tuple[Doubt, ...]:
        """`fieldkit.advice.doubts` gives the words for each, and the command that settles it."""
        with self.snapshot():
            reader, wanted = Reader(self._ledger), [site] if site else self.sites()
            return find_doubts(reader, [Selection(reader, _id(one)) for one in wanted])

    def details(self, site: Site | None = None) -> Details:
        """Those of the site, or else of the survey itself."""
        return details.read_details(self._ledger, _id(site) if site else None)

    def set_details(
        self, values: Mapping[str, DetailValue | None], site: Site | None = None
    ) -> None:
        """By key. None removes one, and what is left out stays."""
        with self.atomic():
            details.write_details(self._ledger, _id(site) if site else None, values)

    def attach(
        self, name: str, content: bytes, media_type: str, caption: str, site: Site | None = None
    ) -> Attachment:
        with self.atomic():
            site_id = _id(site) if site else None
            id_ = details.write_attachment(
                self._ledger, site_id, name, content, media_type, caption
            )
            return next(one for one in self.attachments() if one.id == id_)

    def attachments(self, *, void_too: bool = False) -> list[Attachment]:
        """Oldest first, with no file loaded."""
        return details.read_attachments(self._ledger, void_too=void_too)

    def attached_bytes(self, attachment: Attachment) -> bytes:
        """The file as it was attached, checked against its hash."""
        return bytes(self._ledger.part(attachment.sha256))

    def skips(self, site: Site) -> tuple[Skip, ...]:
        return tuple(Skip(**body) for body in self._standing(RecordKind.SKIP, site))

    def acceptances(self, site: Site) -> tuple[Acceptance, ...]:
        return tuple(Acceptance(**b) for b in self._standing(RecordKind.ACCEPTANCE, site))

    def confirmations(self, site: Site) -> tuple[Confirmation, ...]:
        return tuple(Confirmation(**b) for b in self._standing(RecordKind.CONFIRMATION, site))

    def events(self, site: Site) -> tuple[Event, ...]:
        entries = Amendments(self._ledger).entries(RecordKind.EVENT, _id(site))
        return tuple(Event(**entry.body, time=entry.time) for entry in entries)

    def voids(self, site: Site) -> tuple[Void, ...]:
        entries = Amendments(self._ledger).voids(_id(site))
        found = read_records(self._ledger, site.id, ids=entries)
        return tuple(
            Void(record, entries[record.id].body["reason"], entries[record.id].time)
            for record in sorted(found, key=lambda record: (record.time, record.id))
            if entries[record.id].site  # `mendings` lists the others
        )

    def records(
        self, site: Site | None = None, kinds: Collection[RecordKind] = (RecordKind.MEASUREMENT,)
    ) -> list[Record]:
        """In the order stored, void ones too, with no levels loaded."""
        return list(read_records(self._ledger, _id(site) if site else None, kinds))

    def evidence(self, site: Site, limits: Limits | None = None) -> Evidence:
        """The site as it stands now; what is stored later does not show in it."""
        with self._file.snapshot():
            reader = Reader(self._ledger)
            selection = Selection(reader, _id(site))
            standing = partial(self._standing, site=site, amendments=reader.amendments)
            return Evidence(
                site.under((limits or self.limits).method),
                limits or self.limits,
                selection.batches,
                tuple(Skip(**body) for body in standing(RecordKind.SKIP)),
                tuple(Acceptance(**body) for body in standing(RecordKind.ACCEPTANCE)),
                tuple(Confirmation(**body) for body in standing(RecordKind.CONFIRMATION)),
                copies=find_copies(reader, site.id, selection),
                doubts=find_doubts(reader, [selection], limits),
                details=self.details(),
            )

    def measurements(self, site: Site) -> Iterator[Measurement]:
        """Those that are not void, oldest first, a few in memory at a time."""
        reader = Reader(self._ledger)
        numbers = Selection(reader, _id(site)).oldest_first()
        return map(reader.measurement, self._ledger.rows_numbered(numbers))

    def contexts(self, site: Site) -> list[Context]:
        """Each distinct set-up, chain and instrument among the measurements that are not void."""
        layouts = Selection(Reader(self._ledger), _id(site)).numbers
        return list(dict.fromkeys(layout.context for layout in layouts))

    def last_round(self, site: Site, conductor: str) -> int:
        """The highest round logged on this conductor, void or not; 0 before the first."""
        return Selection(Reader(self._ledger), _id(site), void_too=True).last_round(
            lambda context, _channels: (
                isinstance(context.setup, Conductor) and fold(context.setup.name) == fold(conductor)
            )
        )

    def _append(self, kind: RecordKind, site: Site, body: dict[str, Any]) -> str:
        with self.atomic():
            return self._ledger.append(kind, _id(site), body)

    def _standing(
        self, kind: RecordKind, site: Site, amendments: Amendments | None = None
    ) -> list[Any]:
        amendments = amendments or Amendments(self._ledger)
        void = amendments.voids(_id(site))
        return [entry.body for entry in amendments.entries(kind, site.id) if entry.id not in void]


def verify_file(path: Path) -> "Verification":
    """Unlike `Survey.verify`, this also reports on a file too damaged to open as a survey."""
    from fieldkit.survey.verification import verify

    with closing(SurveyFile.open(path, read_only=True)) as file:
        return verify(Ledger(file, SystemClock()))


def _merge(target: Ledger, paths: Sequence[Path], *, target_is_new: bool) -> list[int]:
    from fieldkit.survey.merging import merge

    with ExitStack() as stack:
        files = [
            stack.enter_context(closing(SurveyFile.open(Path(p), read_only=True))) for p in paths
        ]
        sources = [Ledger(file, SystemClock()) for file in files]
        return merge(target, sources, target_is_new=target_is_new)


def _id(site: Site) -> str:
    if not site.id:
        raise ValueError(f"the site {site.name!r} is not from a survey; use what add_site returns")
    return site.id

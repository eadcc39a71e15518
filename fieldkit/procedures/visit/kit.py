"""Asking for the ports and the chains. No port is opened here, and no chain is guessed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from calibration import Chain, Kind
from calibration.interpret import doubts, flat_table, transducer_of
from calibration.readers import read_table
from fieldkit.model.measurement import Antenna, Context
from fieldkit.model.names import fold
from fieldkit.model.site import Noted, Site
from fieldkit.procedures.boundary.plan import SweepPlan, antenna_chains
from fieldkit.procedures.mains.plan import LogPlan
from fieldkit.procedures.operator import Operator
from fieldkit.procedures.visit.asking import answer, key, menu, picked, unquoted
from fieldkit.procedures.visit.memory import Kit
from fieldkit.survey import Survey
from fieldkit.survey.ledger import RecordKind
from probes.errors import InputError
from probes.ports import Port
from probes.units import parse_number

_MAINS_SENSORS, _ANTENNAS = (Kind.PROBE, Kind.LISN), (Kind.ANTENNA,)
_ADD = "+"


def complete_kit(
    survey: Survey,
    operator: Operator,
    known: Kit,
    last: Kit,
    ports: Sequence[Port],
    *,
    laboratory: bool = False,
) -> Kit:
    """Ask for whatever `known` lacks, offering what was used last or else what is found."""
    kit = known
    if laboratory:
        kit, last = (for_laboratory(survey, one) for one in (known, last))
        if known.mains and not kit.mains:
            operator.warn(f"a laboratory test needs a LISN, and the chain {known.mains} has none")
    if kit.receiver is None:
        likely = next((port.name for port in ports if port.driver), "")
        receiver = _port(operator, "The receiver's port?", ports, last.receiver or likely)
        kit = replace(kit, receiver=receiver)
        if last.receiver_options and not kit.receiver_options:
            prompt = f"Last time the receiver had {last.receiver_options}. Does that still hold?"
            if key(operator, prompt, {"y": "yes", "n": "no"}) == "y":
                kit = replace(kit, driver=last.driver, uncertainty_db=last.uncertainty_db)
                kit = replace(kit, corrected=last.corrected, cispr=last.cispr)
    if kit.gps is None:
        others = [port for port in ports if port.name != kit.receiver]
        likely = next((one.name for one in others if (one.probably or "").endswith(" GPS")), "")
        gps = _port(operator, "The GPS's port?", others, last.gps or likely, optional=True)
        kit = replace(kit, gps=gps)
    if kit.mains is None:
        sensors = (Kind.LISN,) if laboratory else _MAINS_SENSORS
        kit = replace(kit, mains=_chain(survey, operator, kit, last.mains, sensors))
    if kit.antennas is None:
        kit = replace(kit, antennas=_chain(survey, operator, kit, last.antennas, _ANTENNAS))
    return kit


def for_laboratory(survey: Survey, kit: Kit) -> Kit:
    """With no GPS, and no chain that has a probe."""
    probes = {fold(part.name) for part in survey.transducers() if part.kind is Kind.PROBE}
    probed = not probes.isdisjoint(fold(name.strip()) for name in (kit.mains or "").split(","))
    return replace(kit, gps="", mains=None if probed else kit.mains)


def last_kit(survey: Survey, site: Site | None = None) -> Kit:
    """As last noted. Live readings since then outrank the note, as they may have been amended."""
    kit = Kit()
    latest: dict[str | None, Context] = {}  # for each antenna, and the mains
    for record in survey.records(site, [RecordKind.EVENT, RecordKind.MEASUREMENT]):
        context = record.context
        if context is None and record.body["kind"] == Noted.KIT:
            kit, latest = Kit.of(record.body["text"]), {}
        elif context and context.port and not record.voided:
            antenna = [one.name for one in context.chain.transducers if one.kind is Kind.ANTENNA]
            latest[",".join(antenna) if isinstance(context.setup, Antenna) else None] = context
    if kit.receiver is None and latest:
        kit = replace(kit, receiver=[*latest.values()][-1].port)
    if on_mains := latest.pop(None, None):
        kit = replace(kit, mains=",".join(on_mains.chain.names))
    used = [context.chain.names for context in latest.values()]
    try:
        noted = [chain.names for chain in sweep_plan(survey, kit).chains]
    except InputError:
        noted = []
    if any(names not in noted for names in used):
        kit = replace(kit, antennas=";".join(map(",".join, used)))
    return kit


def with_chains(survey: Survey, kit: Kit, texts: Sequence[str]) -> Kit:
    """Each is the mains' or an antenna's, by what it holds. With neither, it serves both."""
    mains, antennas = [], []
    for chain in (survey.chain([text]) for text in texts):
        kinds = {part.kind for part in chain.transducers}
        mains += [",".join(chain.names)] * kinds.isdisjoint(_ANTENNAS)
        antennas += [",".join(chain.names)] * kinds.isdisjoint(_MAINS_SENSORS)
        if not (kinds.isdisjoint(_ANTENNAS) or kinds.isdisjoint(_MAINS_SENSORS)):
            raise InputError("give --chain once for the probe, and once for each antenna")
    if mains:
        kit = replace(kit, mains=",".join(mains))
        log_plan(survey, kit)
    if antennas:
        kit = replace(kit, antennas=";".join(antennas))
        sweep_plan(survey, kit)
    return kit


def log_plan(survey: Survey, kit: Kit) -> LogPlan:
    chain = survey.chain([kit.mains or ""])
    chain.check(radiated=False, corrected=kit.corrected)
    return LogPlan(
        (), chain, corrected=kit.corrected, cispr=kit.cispr, uncertainty_db=kit.uncertainty_db
    )


def sweep_plan(survey: Survey, kit: Kit) -> SweepPlan:
    chains = antenna_chains(_chains(survey, kit.antennas or ""), corrected=kit.corrected)
    return SweepPlan(
        chains, corrected=kit.corrected, cispr=kit.cispr, uncertainty_db=kit.uncertainty_db
    )


def _chains(survey: Survey, text: str) -> list[Chain]:
    try:
        return [survey.chain([text])]  # a name may have a semicolon of its own
    except InputError:
        return [survey.chain([one]) for one in text.split(";")]


def _port(
    operator: Operator, question: str, ports: Sequence[Port], offered: str, optional: bool = False
) -> str:
    labels = [f"{one.name}  {one.probably or one.description}".rstrip() for one in ports]
    read = partial(picked, names=[port.name for port in ports])
    return answer(operator, menu(labels) + question, read, offered, optional=optional)


def _chain(
    survey: Survey, operator: Operator, kit: Kit, last: str | None, sensors: tuple[Kind, ...]
) -> str:
    radiated = sensors == _ANTENNAS
    barred = {*_MAINS_SENSORS, *_ANTENNAS} - set(() if kit.corrected else sensors)
    if not (kit.corrected or any(part.kind in sensors for part in survey.transducers())):
        _add_part(survey, operator, sensors[0], radiated)

    def read(text: str) -> str:
        if text == _ADD:
            return text
        chains = (one.split(",") for one in text.split(";"))
        text = ";".join(",".join(picked(word.strip(), names) for word in one) for one in chains)
        if radiated:
            sweep_plan(survey, replace(kit, antennas=text))
        elif any(
            part.kind in barred
            for part in log_plan(survey, replace(kit, mains=text)).chain.transducers
        ):
            raise InputError("a laboratory test needs a LISN; name one, or add it")
        return text

    while True:
        parts = [part for part in survey.transducers() if part.kind not in barred]
        names = [part.name for part in parts]
        # A cable left out makes every level too low, so only a chain of one is offered untried.
        offered = last or (names[0] if len(parts) == 1 and not kit.corrected else "")
        question = (
            f"{menu([f'{part.name} ({part.kind})' for part in parts])}  {_ADD}  add a part\n"
            f"Every part from the {'antenna' if radiated else 'mains'} to the receiver, "
            "with commas between?"
        )
        text = answer(operator, question, read, offered, optional=kit.corrected)
        if text != _ADD:
            return text
        kind = answer(operator, f"Its kind ({', '.join(Kind)})?", _kind, Kind.CABLE)
        _add_part(survey, operator, kind, radiated)
        last = None


def _kind(text: str) -> Kind:
    if text.casefold() not in list(Kind):
        raise InputError(f"{text!r} is none of those kinds")
    return Kind(text.casefold())


def _add_part(survey: Survey, operator: Operator, kind: Kind, radiated: bool) -> None:
    """The plain case. `cal add` has the options for an awkward table, a serial and a due date."""
    range_hz = (survey.limits.radiated if radiated else survey.limits.conducted).range_hz
    taken = {part.name.casefold() for part in survey.transducers()}
    names = (f"{kind}{number if number > 1 else ''}" for number in range(1, len(taken) + 2))
    name = next(one for one in names if one not in taken)

    def add(text: str) -> None:
        try:
            figure_db = parse_number(text.casefold().removesuffix("db"))
        except InputError:
            found = read_table(Path(unquoted(text)).expanduser(), None, None, None, None)
        else:
            found = flat_table(figure_db, range_hz)
        part = survey.add_transducer(transducer_of(name, kind, found, None, None))
        for caution in (*found.cautions, *doubts(part, range_hz)):
            operator.warn(f"{name}: {caution}")

    answer(operator, f"The {kind}'s calibration: a file, or one figure in dB?", add)

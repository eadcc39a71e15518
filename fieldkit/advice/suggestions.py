"""Steps that are not owed, but that the operator should know of before leaving the site."""

from collections.abc import Iterator

from fieldkit.advice import wording
from fieldkit.advice.commands import Equipment, Step, command
from fieldkit.advice.hidden import silence_words
from fieldkit.judge import Assessment, Lack, Part, State
from fieldkit.model.measurement import Conductor
from fieldkit.shell import quoted


def suggestions(assessment: Assessment) -> list[Step]:
    site, method = assessment.site, assessment.method
    steps: list[Step] = []
    for part in (assessment.conducted, assessment.radiated):
        kit = Equipment.of(site, part, radiated=part is assessment.radiated, method=method)
        steps += _about_ambients(kit, part)
        if part.silence and not (assessment.confirmations or part.owed.confirmation):
            what = f"{silence_words(part.silence)}; if the lamps were on, say how you know"
            steps.append(Step(what, command("ambient lamps-on", site, "--reason TEXT")))

    edit = f"fieldkit site set {quoted(site.name)}"
    for absent in (one.names for one in assessment.shortcomings if one.lack is Lack.STATEMENTS):
        what = f"for compliance grade, state the site's {wording.listed(absent)}"
        options = " ".join(f"--statement {name}=TEXT" for name in absent)
        steps.append(Step(what, f"{edit} {options}"))
    if not (site.representative or site.is_laboratory):
        what = f"to count among three sites{method.cite('three_sites')}, "
        what += "say why this one is representative"
        steps.append(Step(what, f"{edit} --representative TEXT"))
    return steps


def _about_ambients(kit: Equipment, part: Part) -> Iterator[Step]:
    excesses = [row for row in part.distinct if row.state in (State.FAIL, State.NEEDS_FINAL)]
    lamps_off = {str(one.context.setup) for one in part.taken if one.context.ambient}
    # The signature and its pairs leave no doubt of a radiated excess.
    if excesses and not (part.has_signature or part.owed.decisions):
        row, setup = excesses[0], excesses[0].setup
        on_mains = isinstance(setup, Conductor)
        if row.ambient_db is None and (str(setup) not in lamps_off or row.context.port):
            at = wording.frequencies(one.frequency_hz for one in excesses)
            how = "a longer lamps-off pass" if on_mains and lamps_off else "a lamps-off pass"
            what = f"if the excess at {at} is not the RFLD's, {how} will show it"
            options = [f"--conductor {quoted(setup.name)}"] if isinstance(setup, Conductor) else []
            live = kit.measure(*options, "--ambient")
            yield Step(what, kit.add(setup, "--ambient", "FILE") if kit.typed else live)
    can_take = kit.radiated and not (kit.typed or kit.site.is_laboratory)
    if can_take and part.masked_hz and not part.has_signature:
        what = "the signature would show the lamps' level in much of what is masked"
        yield Step(what, kit.measure(words="signature"))

"""One part from its two limits, each of which was judged alone. Both must be met (rule 25)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from fieldkit.judge.emissions.rows import gravest_first, worst_first
from fieldkit.judge.emissions.transmitters import listed
from fieldkit.judge.results import Emission, Flaw, Hidden, Outcome, Owed, Part, State, Verdict
from fieldkit.judge.spectra.levels import role_of
from fieldkit.judge.thresholds import MOST_MASKED
from fieldkit.limits import LimitLine

_GRAVITY = list(Outcome).index


def with_second_limit(line: LimitLine, first: Part, second: Part) -> Part:
    """`first` is of `line`, and `second` of its average."""
    average = line.average
    assert average
    low_hz, high_hz = average.range_hz

    def rows(own: Iterable[Emission], others: Iterable[Emission]) -> list[Emission]:
        """An average is no `unjudged` quasi-peak, and where no limit holds one row is enough."""
        kept = [
            row
            for row in own
            if row.state is not State.UNJUDGED
            or row.level_db is None
            or not (
                row.channel.detector is average.detector and low_hz <= row.frequency_hz <= high_hz
            )
        ]
        return kept + [row for row in others if row.margin_db is not None]

    hidden = _overlaid([*first.hidden, *second.hidden])
    masked_hz = sum(one.high_hz - one.low_hz for one in hidden if one.state is Outcome.MASKED)
    share = masked_hz / (line.range_hz[1] - line.range_hz[0])
    transmitters = listed(dict.fromkeys([*first.transmitters, *second.transmitters]))
    owed = _owed(first.owed, second.owed)
    undecided = (
        one
        for one in transmitters
        if not one.accepted
        if any(one.low_hz <= each.top_hz <= one.high_hz for each in owed.decisions)
    )
    owed = replace(
        owed,
        decisions=tuple(undecided),
        too_much_masked=owed.too_much_masked or share > MOST_MASKED,
    )
    verdicts = first.verdict, second.verdict, Verdict.INCOMPLETE if owed else Verdict.PASS
    return replace(
        first,
        verdict=Verdict.worst(verdicts),
        emissions=tuple(sorted(rows(first.emissions, second.emissions), key=worst_first)),
        distinct=tuple(sorted(rows(first.distinct, second.distinct), key=gravest_first)),
        owed=owed,
        transmitters=transmitters,
        hidden=hidden,
        masked_share=share,
        taken=tuple(
            replace(one, flaw=None)
            if one.flaw is Flaw.WEAK_DETECTOR and role_of(one.channel, average).can_pass
            else one
            for one in first.taken
        ),
    )


def _owed(first: Owed, second: Owed) -> Owed:
    """What covers the first limit covers the second, so a gap in both is asked for once."""
    joined = {
        name: tuple(dict.fromkeys([*own, *getattr(second, name)]))
        if isinstance(own, tuple)
        else own or getattr(second, name)
        for name, own in vars(first).items()
    }
    return replace(
        Owed(**joined),  # type: ignore[arg-type]
        uncovered=first.uncovered or second.uncovered,
        short_logs=first.short_logs or second.short_logs,
    )


def _overlaid(pieces: Sequence[Hidden]) -> tuple[Hidden, ...]:
    """Each frequency once, in the worse of its states."""
    found: list[Hidden] = []
    for low_hz, high_hz in pairwise(
        sorted({hz for one in pieces for hz in (one.low_hz, one.high_hz)})
    ):
        here = [one for one in pieces if one.low_hz <= low_hz and high_hz <= one.high_hz]
        if not here:
            continue
        worst = replace(max(here, key=lambda one: _GRAVITY(one.state)), high_hz=high_hz)
        if found and replace(worst, low_hz=found[-1].low_hz, high_hz=low_hz) == found[-1]:
            low_hz = found.pop().low_hz
        found.append(replace(worst, low_hz=low_hz))
    return tuple(found)

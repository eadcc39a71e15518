"""The steps that transmitters and noise call for."""

from dataclasses import replace

from fieldkit.advice import wording
from fieldkit.advice.commands import Equipment, Step, command
from fieldkit.judge import Emission, Hidden, Noisy, OwedLook, OwedPair, Part, Silence, thresholds
from fieldkit.model.measurement import (
    CLOSE_IN_M,
    FULL_SEARCH,
    POLARIZATIONS,
    Antenna,
    Conductor,
    Height,
)
from fieldkit.model.site import Site
from fieldkit.shell import quoted
from probes.trace import Detector
from probes.units import format_frequency, frequency_argument


def lamps_off_steps(kit: Equipment, part: Part) -> list[Step]:
    """Not owed by any rule, but a site in a town cannot pass without them."""
    if kit.typed or not part.owed.uncovered:
        return []
    lamps_off = [
        one.context.setup for one in part.taken if one.context.ambient and not one.context.close_in
    ]
    if not kit.radiated:
        done = {setup.name.casefold() for setup in lamps_off if isinstance(setup, Conductor)}
        names = [name for name in kit.site.conductors if name.casefold() not in done]
        if not names or (part.lamps_on and not done):
            return []
        what = f"the lamps-off pass on {wording.listed(names)}, which finds the stations and loads"
        if kit.site.is_laboratory:
            what = f"the lamps-off pass on {wording.listed(names)}, which finds the supply's noise"
        return [Step(what, kit.measure(f"--conductor {quoted(','.join(names))}", "--ambient"))]
    if part.lamps_on:
        return []
    steps = []
    if {getattr(setup, "polarization", None) for setup in lamps_off} != set(POLARIZATIONS):
        steps.append(
            Step("the lamps-off pass, which finds the transmitters", kit.measure("--ambient"))
        )
    if not (part.has_signature or part.overloaded_close_in or kit.site.is_laboratory):
        what = "the signature: the lamps from 3 m, off and then on"
        condition = next(iter(kit.site.boundary_conditions), None)
        steps.append(Step(what, kit.measure(words="signature", condition=condition)))
    return steps


def signature_condition_steps(kit: Equipment, part: Part) -> list[Step]:
    steps = []
    for condition in part.owed.signature_conditions:
        near = Antenna(0, CLOSE_IN_M, "H", Height(1.5, 1.5), condition)
        live = kit.measure(words="signature", condition=condition)
        what = f"the signature under {condition}: close-in sweeps, lamps on, in H and in V"
        steps.append(Step(what, kit.add(near, "--close-in", "FILE") if kit.typed else live))
    return steps


def decision_steps(kit: Equipment, part: Part) -> list[Step]:
    if not part.owed.decisions:
        return []
    owed = [one for one in part.transmitters if not one.accepted]
    names = wording.listed([*dict.fromkeys(one.name for one in owed)])
    what = (
        f"your decision on {wording.counted(len(owed), 'transmitter')} ({names}); "
        "`fieldkit ambient list` shows them"
    )
    return [Step(what, command("ambient accept", kit.site, "--all", "--reason TEXT"))]


def hidden_range_steps(kit: Equipment, part: Part) -> list[Step]:
    owed = part.owed
    steps = [
        *_sensitivity(kit, owed.noisy),
        *(_in_place_of_silences(kit, part) or _silences(kit, owed.silences)),
        *_pairs(kit, owed.pairs),
    ]
    if owed.close_in_finals:
        steps.append(_close_in_finals(kit, owed.close_in_finals))
    steps += _direct_looks(kit, owed.direct_looks)
    steps += [_look(kit, look) for look in owed.looks]
    if owed.too_much_masked:
        what = (
            f"{part.masked_share:.0%} of the range is masked, and {thresholds.MOST_MASKED:.0%} is "
            "the most allowed; "
        )
        if not kit.radiated:
            what += "switch off the other loads, void the lamps-off pass, and log again"
            steps.append(Step(what, kit.measure("--ambient")))
        elif kit.site.is_laboratory:
            what += "void the radiated readings, and repeat them in a chamber or at a quieter time"
            steps.append(Step(what, kit.measure("--ambient")))
        elif part.has_signature:
            what += "void the signature, and take it nearer to the lamps or behind more walls"
            steps.append(Step(what, kit.measure("--distance METRES", words="signature")))
        else:
            steps.append(
                Step(what + "the signature would show much of it", kit.measure(words="signature"))
            )
    if owed.signature:
        what = "the rest of the signature: close-in sweeps, lamps off and on, in H and in V"
        near = Antenna(0, 3, "H", Height(1.5, 1.5))
        typed = kit.add(near, "--close-in", "--ambient", "FILE")
        steps.append(Step(what, typed if kit.typed else kit.measure(words="signature")))
    if owed.confirmation:
        where = "signature" if part.silence is Silence.CLOSE_IN else None
        what = f"your answer whether the lamps were on: {silence_words(part.silence)}"
        steps.append(Step(what, kit.measure(words=where)))
    return steps


def silence_words(silence: Silence | None) -> str:
    if silence is Silence.BOUNDARY:
        return "no station shows what the signature shows"
    where = "on the mains" if silence is Silence.MAINS else "close in"
    return f"lamps on and lamps off read the same {where}"


def _sensitivity(kit: Equipment, noisy: tuple[Noisy, ...]) -> list[Step]:
    if not noisy:
        return []
    worst = max(noisy, key=lambda one: one.short_db)
    setup = worst.setup
    places = wording.listed([str(one.setup) for one in noisy])
    what = (
        f"{worst.short_db:.0f} dB more sensitivity from {wording.rounded_ranges(worst.ranges_hz)} "
        f"on {places}, where noise hides {wording.the_limit(worst.limit_detector)}; "
    )
    if isinstance(setup, Conductor):
        if kit.site.is_laboratory:
            what += "use less attenuation, or filter the supply ahead of the LISN"
        else:
            what += "use less attenuation or a probe with less loss, or switch off other loads"
        changed = replace(kit, needs_chain=True)
        again = (
            changed.add(setup, "FILE") if kit.typed else changed.measure(condition=setup.condition)
        )
        return [Step(what, again)]
    if kit.site.is_laboratory:  # the distance is the whole test's, so no one angle comes nearer
        what += "use a preamplifier or an antenna with a lower factor"
        if setup.distance_m > kit.method.nearest_m:
            what += ", or repeat the test from nearer after `fieldkit site set --distance`"
        kit, searched = replace(kit, needs_chain=True), replace(setup, height=FULL_SEARCH)
        again = kit.add(searched, "FILE") if kit.typed else kit.measure(condition=setup.condition)
        return [Step(what, again)]
    near_m = setup.distance_m * 10 ** (-worst.short_db / 20)
    if near_m < kit.method.nearest_m:
        what += "use a preamplifier or an antenna with a lower factor"
        # Nearer stations may still open the lower part of it.
        kit = replace(kit, needs_chain=setup.distance_m <= 1.1 * kit.method.nearest_m)
    else:
        what += f"measure from nearer than {near_m:.0f} m, or use a preamplifier"
    nearer = replace(setup, distance_m=max(int(near_m), kit.method.nearest_m), height=FULL_SEARCH)
    return [
        Step(what, kit.add(nearer, "FILE") if kit.typed else kit.measure(condition=setup.condition))
    ]


def wants_signature(site: Site, part: Part) -> bool:
    """A laboratory takes none, unless senders that come and go are heard on its range."""
    live = any(row.context.port and isinstance(row.setup, Antenna) for row in part.owed.silences)
    taken = part.has_signature or part.overloaded_close_in
    return site.is_laboratory and live and not (taken or part.owed.uncovered)


def _in_place_of_silences(kit: Equipment, part: Part) -> list[Step]:
    if not wants_signature(kit.site, part):
        return []
    at = wording.frequencies(row.frequency_hz for row in part.owed.silences)
    what = (
        f"a scan of the RFLD from 3 m, off and then on, since the senders at {at} come and go "
        "on this range; or else a reading at each of their angles while they are silent"
    )
    condition = next(iter(kit.site.boundary_conditions), None)
    return [Step(what, kit.measure(words="signature", condition=condition))]


def _silences(kit: Equipment, rows: tuple[Emission, ...]) -> list[Step]:
    steps = []
    for setup in dict.fromkeys(row.setup for row in rows):
        own = [row for row in rows if row.setup == setup]
        at = wording.frequencies(row.frequency_hz for row in own)
        what = f"a reading at {at} on {setup}, with the lamps on, while the sender there is silent"
        options = (
            [f"--conductor {quoted(setup.name)} --rounds 3"] if isinstance(setup, Conductor) else []
        )
        again = kit.measure(*options, condition=setup.condition)
        steps.append(Step(what, again if own[0].context.port else _typed(kit, own[0])))
    return steps


def _pairs(kit: Equipment, pairs: tuple[OwedPair, ...]) -> list[Step]:
    def what(rows: list[Emission]) -> str:
        at = wording.frequencies(row.frequency_hz for row in rows)
        places = wording.listed([*dict.fromkeys(str(row.setup) for row in rows)])
        return f"a lamps-off pair for the excess at {at} on {places}, to tell whose it is"

    rows = [pair.emission for pair in pairs]
    steps = []
    for pair in (one for one in pairs if not one.emission.context.port):
        row, how = pair.emission, ""
        if pair.by_finals:
            row = replace(
                row, step_hz=0, channel=replace(row.channel, detector=Detector.QUASI_PEAK)
            )
            how = ": two finals, this one and the same without --ambient"
        steps.append(Step(what([row]) + how, _typed(kit, row, "--ambient")))
    if live := [row for row in rows if row.context.port]:
        conductors = f"--conductor {quoted(','.join(kit.site.conductors))} --ambient --rounds 1"
        options = [] if kit.radiated else [conductors]
        steps.append(Step(what(live), kit.measure(*options, condition=live[0].setup.condition)))
    return steps


def _close_in_finals(kit: Equipment, rows: tuple[Emission, ...]) -> Step:
    at = wording.frequencies(row.frequency_hz for row in rows)
    what = f"a close-in final at {at}, where the lamps lie under a transmitter"
    first = rows[0]
    if first.context.port:
        return Step(what, kit.measure(words="signature", other_receiver=not first.context.cispr))
    frequency = frequency_argument(first.frequency_hz)
    readings = f"--reading {frequency}=QP --peak {frequency}=PEAK"
    options = "--close-in", f"--detector qp --unit {first.channel.unit}", readings
    return Step(what, kit.add(first.setup, *options, like=first.context))


def _direct_looks(kit: Equipment, looks: tuple[OwedLook, ...]) -> list[Step]:
    steps = []
    if begun := [one for one in looks if one.setups]:
        at = wording.frequencies(one.point.frequency_hz for one in begun)
        setups = [setup for one in begun for setup in one.setups]
        radials = wording.counted(len({setup.bearing_deg for setup in setups}), "radial")
        what = (
            f"a direct look at {at}, where a transmitter covers a carrier of the lamps': "
            f"a search in {format_frequency(begun[0].bandwidth_hz)} on {radials}, "
            f"from about {min(setup.distance_m for setup in setups):g} m"
        )
        steps.append(Step(what, kit.measure(condition=setups[0].condition)))
    if ended := [one.point for one in looks if not one.setups]:
        at = wording.frequencies(point.frequency_hz for point in ended)
        what = f"one more look at {at} from beside the lamps, to show that they did not drift"
        steps.append(Step(what, kit.measure(words="signature", condition=ended[0].setup.condition)))
    return steps


def _look(kit: Equipment, look: Hidden) -> Step:
    span = wording.rounded_ranges([(look.low_hz, look.high_hz)])
    what = (
        f"a direct look from {span}: the signature "
        f"puts the lamps at {look.estimate_db:.1f}, over the limit but within its doubt, and "
        f"{look.name} covers them at the boundary; "
    )
    fixed = kit.method.nearest_m >= kit.method.station_m and not kit.method.at_boundary
    if fixed or kit.site.is_laboratory:
        what += (
            "no station may stand nearer, so search that range on each radial while the "
            "transmitter is weaker or off the air"
        )
    else:
        what += (
            "search that range on each radial from nearer, where the lamps stand higher over it. "
            "If it is strong there too, only a search while it is off the air can settle this "
            "site; a laboratory test can settle the model"
        )
    near = Antenna(0, kit.site.laboratory_m or kit.method.nearest_m, "H", FULL_SEARCH)
    return Step(what, kit.add(near, "FILE"))


def _typed(kit: Equipment, row: Emission, *options: str) -> str:
    source = "FILE" if row.step_hz else f"--reading {frequency_argument(row.frequency_hz)}=LEVEL"
    rbw = f"--rbw {frequency_argument(row.channel.rbw_hz)}" if row.channel.rbw_hz else ""
    how = f"--detector {row.channel.detector} --unit {row.channel.unit}"
    return kit.add(row.setup, *options, source, how, rbw, like=row.context)

"""The standing notes on what may have been entered wrongly, each with the way to settle it."""

import math
from pathlib import Path

from fieldkit.advice.commands import Step
from fieldkit.advice.wording import counted
from fieldkit.model.mending import Dispute, Doubt, LampsAmended, Recalibration, ShallowScan
from fieldkit.shell import quoted, with_survey
from probes.units import format_frequency


def doubt_note(doubt: Doubt, survey_path: Path | None = None) -> str:
    """The whole note, for a view that shows sentences."""
    step = settling_step(doubt)
    return f"{step.what}: `{with_survey(step.command, survey_path)}`" if step else _finding(doubt)


def settling_step(doubt: Doubt) -> Step | None:
    """None where the operator has already given a reason."""
    finding = _finding(doubt)
    if isinstance(doubt, LampsAmended):
        return None
    if isinstance(doubt, ShallowScan):
        return Step(
            f"{finding}. Add each again with its peak list for today's limit, and void the old",
            f"fieldkit void {' '.join(doubt.ids)} --reason TEXT",
        )
    if isinstance(doubt, Dispute):
        return Step(f"{finding}. Void the wrong one", "fieldkit void ID --reason TEXT")
    correct = f"fieldkit cal correct {quoted(doubt.name)}"
    if not isinstance(doubt, Recalibration):
        return Step(
            f"{finding}. If theirs was another part, add it and `amend --chain`; then confirm",
            f"{correct} --id {doubt.calibration_id} --keep --reason TEXT",
        )
    if doubt.reason is not None:
        return None
    return Step(
        f"{finding}. Correct the earlier table to this one, or add --keep if both are right",
        f"{correct} --id {doubt.earlier_id} --reason TEXT",
    )


def _finding(doubt: Doubt) -> str:
    if isinstance(doubt, LampsAmended):
        return (
            f"{counted(doubt.measurements, 'measurement')} amended to lamps "
            f"{'off' if doubt.off else 'on'}, on the operator's word (record "
            f"{doubt.amendment_id}): {doubt.reason}"
        )
    if isinstance(doubt, ShallowScan):
        scans = counted(len(doubt.ids), "attested scan")
        if math.isinf(doubt.nearer_db):
            return (
                f"a limit now holds in {scans} where none did when they were listed, so an "
                "emission that needed no listing may be over it"
            )
        return (
            f"the limit is now up to {doubt.nearer_db:.1f} dB nearer to {scans}, so an emission "
            "that was too weak to list may be over it"
        )
    if isinstance(doubt, Dispute):
        return (
            f"two crews mended the {doubt.what} differently, and record {doubt.holding_id} holds "
            f"over {doubt.overruled_id}"
        )
    if not isinstance(doubt, Recalibration):
        return (
            f"the correction of {doubt.name} (record {doubt.correction_id}) also reaches a merged "
            "survey, which had entered the same table for itself"
        )
    word = "" if doubt.reason is None else f"; the operator says both are right ({doubt.reason})"
    return (
        f"{doubt.name} now adds {doubt.current_db:.1f} dB at "
        f"{format_frequency(doubt.frequency_hz)}, but {doubt.earlier_db:.1f} dB in "
        f"{counted(doubt.measurements, 'earlier measurement')}, which is more than drift "
        f"explains{word}"
    )

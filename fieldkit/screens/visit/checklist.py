"""The day in full, or as one line above the work."""

import math
from datetime import datetime, timedelta

from fieldkit.procedures.visit.agenda import stages_at
from fieldkit.procedures.visit.checklist import Checklist
from fieldkit.screens.table import table_lines


def heading(checklist: Checklist, now: datetime, setups_done: int) -> tuple[str, str]:
    """Its left side and its right."""
    stages = stages_at(checklist.site)
    number = list(stages).index(checklist.current) + 1
    stage = stages[checklist.current].partition(":")[0]
    finish = _time_of_day(checklist.finish(now, setups_done), now)
    return (
        f"{checklist.site.name}, step {number} of {len(stages)}: {stage}",
        f"Finish about {finish}",
    )


def checklist_lines(checklist: Checklist) -> list[str]:
    rows, ends = [], checklist.time
    stages = stages_at(checklist.site)
    ahead = [stage for stage in stages if stage in checklist.left_s]
    ends_at = {}
    for stage in sorted(ahead, key=lambda one: one is not checklist.current):
        ends_at[stage] = ends = ends + timedelta(seconds=checklist.left_s[stage])
    for stage, title in stages.items():
        if stage in ahead:
            left_s = checklist.left_s[stage]
            times = _duration(left_s), _time_of_day(ends_at[stage], checklist.time)
            mark = "[>]" if stage is checklist.current else "[ ]"
            rows.append([f"{mark} {title}", *(times if left_s else ("", ""))])
        elif stage in checklist.unmet:
            rows.append([f"[!] {title}", "owed", ""])
        else:
            rows.append([f"[x] {title}", "done", ""])
    rows.append(["    In all, besides the lamps' warm-up", _duration(checklist.total_s), ""])
    return [f"  {line}" for line in table_lines(["", ">takes", ">until"], rows)]


def _duration(time_s: float) -> str:
    hours, minutes = divmod(math.ceil(time_s / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def _time_of_day(time: datetime, now: datetime) -> str:
    """Local, with the day if that is not today."""
    local = time.astimezone()
    return f"{local:%H:%M}" if local.date() == now.astimezone().date() else f"{local:%a %H:%M}"

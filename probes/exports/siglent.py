"""Siglent SSA and SVA: settings, then a name, type, detector and `Trace Data` for each trace."""

from probes.exports.export import Export, FileTrace
from probes.exports.sections import read_after, required_rows, settings_between, sweep_axis_hz
from probes.exports.vocabulary import mode_in
from probes.text.grid import Grid
from probes.text.words import is_set, key, unit_in
from probes.trace import Identity, Spacing

SIGNATURE = r"^machine module\|"


def read(grid: Grid, freq_unit: str | None) -> Export:
    markers = required_rows(grid, "tracedata", "Trace Data")
    header = settings_between(grid, 0, markers[0])
    span_hz = header.number("stop frequency"), header.number("start frequency")
    axis_unit = "s" if span_hz[0] and span_hz[0] == span_hz[1] else "Hz"
    computed = header.text("trace variable z") if is_set(header.text("trace math")) else None
    traces = []
    for start, marker in zip([0, *markers], markers, strict=False):
        own = settings_between(grid, start, marker)
        if key(own.text("trace type")) == "blank":
            continue
        values = read_after(grid, marker, header.number("number of points"))
        traces.append(
            FileTrace(
                sweep_axis_hz(values[:, 0], axis_unit, freq_unit),
                values[:, 1],
                own.text("trace name"),
                unit_in(header.text("y axis unit")),
                own.text("trace detector") or None,
                header.frequency_hz("rbw"),
                header.frequency_hz("vbw"),
                mode_in(own.text("trace type")),
                Spacing.SWEPT,
                derived=own.text("trace name") == computed,
            )
        )
    model, firmware, *_ = (*header.values("machine module"), "", "")
    return Export(
        "siglent",
        tuple(traces),
        Identity("Siglent", model, firmware=firmware),
        offset_db=header.number("ref offset", "ref level offset"),
        impedance_ohm=header.number("impedance"),
    )

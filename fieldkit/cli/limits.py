"""The limit sets: those built in, and one's own."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fieldkit.cli.options import FreqUnitOption, JsonOption, WorksheetOption
from fieldkit.screens.output import remark, say, say_json
from probes.errors import InputError

if TYPE_CHECKING:
    from probes.exports.limit_lines import LimitFile


def list_(as_json: JsonOption = False) -> None:
    """List the built-in limit sets.

    \b
    Example:
      fieldkit limits list
    """
    from fieldkit.limits import DEFAULT_LIMITS, built_in_names, load_limit_set
    from fieldkit.screens.limits import limit_set_json, list_lines

    sets = [load_limit_set(name) for name in built_in_names()]
    if as_json:
        documents = [limit_set_json(one, [*one.classes.values()]) for one in sets]
        say_json({"default": DEFAULT_LIMITS, "limits": documents})
        return
    say("\n".join(list_lines(sets)))
    remark(f"The default is {DEFAULT_LIMITS}. For any other rules, see `fieldkit limits import`.")


def show(
    name: Annotated[str, Argument(metavar="NAME|FILE", help="A built-in set, or a TOML file.")],
    device_class: Annotated[
        str | None, Option("--class", metavar="A|B", help="One class; both if left out.")
    ] = None,
    as_toml: Annotated[
        bool, Option("--toml", help="Print the whole set as TOML, to start your own from.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a limit set as a table and a plot.

    \b
    Example:
      fieldkit limits show fcc-15 --class B
    """
    from fieldkit.limits import load_limit_set
    from fieldkit.screens.limits import class_lines, limit_set_json

    if as_toml and as_json:
        raise InputError("--toml and --json are two forms of output; give one")
    limit_set = load_limit_set(name)
    classes = [limit_set.for_class(device_class)] if device_class else [*limit_set.classes.values()]
    if as_toml:
        say("\n".join(limit_set.text.splitlines()))
    elif as_json:
        say_json(limit_set_json(limit_set, classes))
    else:
        columns = min(shutil.get_terminal_size().columns, 100)
        say("\n\n".join("\n".join(class_lines(one, columns)) for one in classes))


def import_(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Limit lines: mains, mains average, radiated.")
    ],
    device_class: Annotated[str, Option("--class", metavar="A|B", help="The class they are for.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The TOML to write.")],
    distance: Annotated[
        float | None, Option("--distance", metavar="M", help="Where the radiated limit holds.")
    ] = None,
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="Else that of the output file.")
    ] = None,
    title: Annotated[
        str | None, Option("--title", metavar="TEXT", help="For reports; else the first file's.")
    ] = None,
    base: Annotated[
        str, Option("--base", metavar="NAME|FILE", help="The limits for a half that no file gives.")
    ] = "ices-005-1",
    detectors: Annotated[
        list[str] | None,
        Option("--detector", metavar="qp|avg", help="One for each file, in their order."),
    ] = None,
    unit: Annotated[
        str | None, Option("--unit", metavar="UNIT", help="Such as dBuV, if a file does not say.")
    ] = None,
    freq_unit: FreqUnitOption = None,
    worksheet: WorksheetOption = None,
    force: Annotated[bool, Option("--force", help="Replace the output file.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Make a limit set from the limit-line files of an analyser.

    Levels may be in dB or in volts. Check the result against your copy of the standard.

    \b
    Example:
      fieldkit limits import qp.csv avg.csv field.csv --class B --distance 10 -o own.toml
    """
    from fieldkit.limits import load_limit_set
    from fieldkit.limits.importing import imported_line, limit_set_of
    from fieldkit.output_files import check_target, write_file
    from fieldkit.screens.limits import class_lines, limit_set_json
    from fieldkit.shell import quoted
    from probes.exports.limit_lines import read_limit_lines
    from probes.text.files import UserFile

    check_target(output)
    if output.exists() and (not force or any(_same(output, path) for path in files)):
        raise InputError(f"{output} exists; name another file, or replace an old set with --force")
    if distance is not None and not 0 < distance < 1e4:
        raise InputError(f"--distance is {distance:g}; give metres, such as 3 or 10")
    if detectors and len(detectors) != len(files):
        raise InputError("give one --detector for each file, in their order, or none")
    lines = []
    for index, path in enumerate(files):
        file = UserFile.read(path)
        with file.named_in_errors():
            held = read_limit_lines(file.grid(worksheet), freq_unit, file.name)
            if detectors and len(held) > 1:
                raise InputError("it holds several limits; name each one's detector in its heading")
            for found in held:
                stated = _as_stated(found, detectors[index] if detectors else None, unit)
                lines.append(imported_line(stated, file.name))
    borrowed = load_limit_set(base).for_class(device_class)
    imported = limit_set_of(lines, name or output.stem, title, distance, borrowed)
    limit_set, limits = imported.limit_set, imported.limit_set.for_class(device_class)
    write_file(output, limit_set.text.encode())
    if as_json:
        say_json(limit_set_json(limit_set, [limits]) | {"notes": list(imported.notes)})
    else:
        say("\n".join(class_lines(limits, min(shutil.get_terminal_size().columns, 100))))
    for note in imported.notes:
        remark(f"Note: {note}")
    remark(f"Wrote {output}. Use it with `--limits {quoted(str(output))}`.")


def _same(output: Path, path: Path) -> bool:
    return path.exists() and output.samefile(path)


def _as_stated(found: "LimitFile", detector: str | None, unit: str | None) -> "LimitFile":
    from probes.exports.vocabulary import detector_in
    from probes.text.words import unit_in

    if unit and not found.unit:
        found = replace(found, unit=unit_in(f"({unit})"))
        if not found.unit:
            raise InputError(f"--unit {unit!r} is no unit of level; give dBuV, dBuV/m, dBm or V")
    if detector:
        found = replace(found, detector=detector_in(detector))
        if not found.detector:
            raise InputError(f"--detector {detector!r} is no detector; give qp or avg")
    return found

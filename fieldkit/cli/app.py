"""The entry point: runs one command, and turns every fault into a line and an exit status."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from fieldkit import __version__
from fieldkit.cli.commands import LazyGroup
from fieldkit.errors import ExitStatus, StorageError
from fieldkit.screens.output import remark, say
from probes.errors import InputError, InstrumentError

app = typer.Typer(cls=LazyGroup, no_args_is_help=True, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"fieldkit {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["--help", "-h"]})
def fieldkit(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on a fault.")] = False,
) -> None:
    """Test RF lighting where it is installed, under ICES-005 Issue 1, section 4.4.

    \b
    Example:
      fieldkit demo
    """


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    debug = "--debug" in words  # accepted anywhere, since it is added to a line that failed
    words = [word for word in words if word != "--debug"]
    try:
        status = typer.main.get_command(app).main(words, "fieldkit", standalone_mode=False)
    except typer.TyperException as error:
        remark(_usage_message(error))
        return ExitStatus.BAD_INPUT
    except SystemExit as stop:  # shell completion, or a closed pipe, which is not a `fail`
        return ExitStatus.FAULT if stop.code else ExitStatus.DONE
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        message, status = _explain(error)
        remark(f"fieldkit: {message}")
    return int(status or ExitStatus.DONE)


def _usage_message(error: typer.TyperException) -> str:
    message = error.format_message()
    context = getattr(error, "ctx", None)
    if message.startswith("Usage:"):
        return message
    command = context.command_path if context else "fieldkit"
    sentence = " ".join(message.split())
    stop = "" if sentence.endswith((".", "?")) else "."
    return f"fieldkit: {sentence}{stop} See `{command} --help`."


def _explain(error: Exception) -> tuple[str, ExitStatus]:
    if isinstance(error, InputError):
        return str(error), ExitStatus.BAD_INPUT
    if isinstance(error, typer.Abort):
        return "stopped: the input ended before an answer was given", ExitStatus.BAD_INPUT
    if isinstance(error, InstrumentError | StorageError | OSError):
        return str(error), ExitStatus.FAULT
    cause = f"{type(error).__name__}: {error}"
    return f"internal fault ({cause}); run it again with --debug and report that", ExitStatus.FAULT

"""Names from the survey, for the shell's Tab key."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from typer import Context

from fieldkit.errors import StorageError
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.survey import Survey


def site_names(context: Context) -> list[str]:
    return _names(context, lambda survey: [site.name for site in survey.sites()])


def chain_names(context: Context, incomplete: str) -> list[str]:
    """What is typed up to the last comma, and then each transducer not yet in it."""
    typed = incomplete.split(",")[:-1]
    names = _names(context, lambda survey: [part.name for part in survey.transducers()])
    return [",".join([*typed, name]) for name in names if name not in typed]


def _names(context: Context, read: Callable[["Survey"], list[str]]) -> list[str]:
    from fieldkit.survey import Survey

    path = Path(context.params["survey_path"])
    try:
        with Survey.open(path, read_only=True) as survey:
            names = read(survey)
    except (InputError, StorageError, OSError):  # the command itself will say what is wrong
        return []
    # The shell puts a completion on the line unquoted, so only a plain word is safe to offer.
    return [name for name in names if all(char.isalnum() or char in "-_.+" for char in name)]

"""Commands shown to the operator, ready to paste."""

import os
from pathlib import Path


def with_survey(command: str, survey_path: Path | None) -> str:
    """The command, naming the survey unless it would find that file by itself."""
    if survey_path in (None, Path(os.environ.get("FIELDKIT_SURVEY") or "survey.db")):
        return command
    return f"{command} --survey {quote(str(survey_path))}"


def quote(word: str) -> str:
    """One word for the shell. On Windows a path's backslashes are ordinary characters."""
    from fieldkit.judge.commands import quoted

    return f'"{word}"' if os.name == "nt" and "\\" in word else quoted(word)

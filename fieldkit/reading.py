"""A survey as Python programs see it. What docs/scripting.md lists of this is a promise."""

from os import PathLike
from pathlib import Path
from typing import Self

from fieldkit.judge import Assessment, Summary, assess, summarise
from fieldkit.survey import Survey


class OpenSurvey:
    """It holds the file only during a call, so a notebook may stay open beside a running log."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self._path = Path(path).absolute()
        self._open().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        pass

    @property
    def sites(self) -> list[str]:
        """Their names."""
        with self._open() as survey:
            return [site.name for site in survey.sites()]

    def assess(self, name: str | None = None) -> Assessment:
        """The name may be left out where there is one site."""
        with self._open() as survey, survey.snapshot():
            return assess(survey.evidence(survey.site(name)))

    def summary(self) -> Summary:
        with self._open() as survey, survey.snapshot():
            return summarise(
                [assess(survey.evidence(site)) for site in survey.sites()], survey.limits
            )

    def _open(self) -> Survey:
        return Survey.open(self._path, read_only=True)

"""Names match in any letter case, and namesakes that meet in a merge are told apart."""

from collections import Counter
from collections.abc import Iterable, Mapping

from fieldkit.model.names import fold
from probes.errors import InputError


def tell_apart(names: Mapping[str, str]) -> dict[str, str]:
    """By id, each name, or `name@abcd` where several share it. No order of merging matters."""
    shown = dict(names)
    for length in (4, None):
        uses = Counter(map(fold, shown.values()))
        for id_, name in names.items():
            if uses[fold(shown[id_])] > 1:
                shown[id_] = f"{name}@{id_[:length]}"
    return shown


def find(wanted: str, shown: Iterable[str], what: str) -> str | None:
    """The one of these names that is meant, if any."""
    names = list(shown)
    if exact := [name for name in names if fold(name) == fold(wanted)]:
        return exact[0]
    namesakes = [name for name in names if fold(name.rpartition("@")[0]) == fold(wanted) != ""]
    if len(namesakes) > 1:
        raise InputError(f"several {what}s are called {wanted!r}; give {' or '.join(namesakes)}")
    return None


def require_text(text: str, what: str) -> str:
    if not text.strip():
        raise InputError(f"{what} is empty; give some text")
    return text

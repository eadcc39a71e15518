"""A laboratory's checklist on the terminal."""

import re
import shutil
import sys
import textwrap
from collections.abc import Collection

from fieldkit.limits import Limits
from fieldkit.model.laboratory import Item, checklist
from fieldkit.model.site import Site
from fieldkit.screens.output import folded, say

_INDENT = "    "
_NO_BREAK = "\N{NO-BREAK SPACE}"


def print_checklist(site: Site, limits: Limits, keys: Collection[str]) -> None:
    """These items in full, and the tally of them all."""
    from fieldkit.advice.laboratory import borrowed_set_up

    items = checklist(site, limits)
    for item in items:
        if item.key in keys:
            say("\n".join(item_lines(item)))
    done = sum(item.confirmed for item in items)
    say(f"{site.name}, at {site.laboratory_m:g} m: {done} of {len(items)} items confirmed.")
    if words := borrowed_set_up(limits.method):
        say(folded(f"Note: {words}", sys.stdout))


def item_lines(item: Item) -> list[str]:
    """Piped, its text stays one line."""
    heading = f"[{'x' if item.confirmed else ' '}] {item.title}"
    if item.lapsed_m:
        heading += f": lapsed, as it was confirmed for {item.lapsed_m:g} m"
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    text = re.sub(r"(?<=\d) ", _NO_BREAK, item.text)  # a figure stays with its unit
    rows = textwrap.wrap(text, max(columns - len(_INDENT) - 1, 20))
    return [heading, *(_INDENT + row.replace(_NO_BREAK, " ") for row in rows)]

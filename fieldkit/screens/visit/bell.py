"""Two patterns that can be told apart from across a yard."""

import sys
import time

from fieldkit.screens.terminal import unfailing

NEEDED = 1  # strokes: the operator has something to do
DONE = 3  # a step of the checklist is over
_APART_S = 0.25  # terminals run bells together that come any closer


def ring(strokes: int) -> None:
    with unfailing():
        for stroke in range(strokes):
            time.sleep(_APART_S * bool(stroke))
            print("\a", end="", file=sys.stderr, flush=True)

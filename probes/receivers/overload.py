"""Choosing the attenuation of an analyser that has no preselector.

Any strong signal at its input compresses every reading, wherever the analyser is tuned. So the
strongest signal in its whole range is watched while the attenuation changes: if that level moves,
the front end is compressing.
"""

from collections.abc import Callable
from dataclasses import dataclass

SAFE_ATTENUATION_DB = 30
COMPRESSION_DB = 1.0
HARMLESS_DBUV = 50.0  # after the attenuator: far too weak to compress any mixer
# An analyser's own response at 0 Hz swamps a wide filter, so a narrow one looks below this.
LOW_LOOK_HZ = (100e3, 2e6)
OVERLOADED = (
    "The receiver was overloaded at its highest attenuation; "
    "add an attenuator or a filter to the chain, and measure again."
)

_STEP_DB = 10
_MOST_AT_MIXER_DBUV = 87.0  # -20 dBm
# Compression falls about tenfold for each 10 dB, so this much one step down leaves 0.3 dB.
_COMPRESSION_ONE_STEP_DOWN_DB = 3.0


@dataclass(frozen=True)
class Attenuation:
    db: int
    overloaded: bool = False


def least_attenuation_db(cispr_rbw_hz: float) -> int:
    """The mains carry spikes; an antenna needs the sensitivity."""
    return 10 if cispr_rbw_hz < 120e3 else 0


def choose_attenuation(strongest_dbuv: Callable[[int], float], least_db: int) -> Attenuation:
    """The least attenuation that does not compress, approached from the safe end.

    `strongest_dbuv` takes a quick look over the whole range, at the attenuation given.
    """
    safe_dbuv = strongest_dbuv(SAFE_ATTENUATION_DB)
    for db in range(least_db, SAFE_ATTENUATION_DB, _STEP_DB):
        if safe_dbuv - db > _MOST_AT_MIXER_DBUV:
            continue
        if safe_dbuv - db < HARMLESS_DBUV or _compression_db(strongest_dbuv, db) <= COMPRESSION_DB:
            return Attenuation(db)
    if safe_dbuv - SAFE_ATTENUATION_DB > _MOST_AT_MIXER_DBUV + _STEP_DB:
        return Attenuation(SAFE_ATTENUATION_DB, overloaded=True)  # too strong to try with less
    one_down_db = _compression_db(strongest_dbuv, SAFE_ATTENUATION_DB - _STEP_DB)
    return Attenuation(SAFE_ATTENUATION_DB, one_down_db > _COMPRESSION_ONE_STEP_DOWN_DB)


def _compression_db(strongest_dbuv: Callable[[int], float], db: int) -> float:
    """How much higher the strongest signal reads with 10 dB more attenuation."""
    level_dbuv = strongest_dbuv(db)
    if level_dbuv - db < HARMLESS_DBUV:
        return 0.0
    padded_dbuv = strongest_dbuv(db + _STEP_DB)
    if padded_dbuv - level_dbuv > COMPRESSION_DB:  # or the signal itself rose meanwhile
        level_dbuv = max(level_dbuv, strongest_dbuv(db))
    return padded_dbuv - level_dbuv

"""Evidence in, typed findings out. This module is the only door.

A reading passes through `spectra`, `emissions` and `coverage`, and a site through `across`.
"""

from fieldkit.judge import thresholds
from fieldkit.judge.across.history import RISE_DB, History, histories
from fieldkit.judge.across.matching import Match
from fieldkit.judge.across.summary import Bar, Standing, Summary, summarise
from fieldkit.judge.coverage.carriers import is_under, stands_out
from fieldkit.judge.coverage.ranges import longest_interval_s
from fieldkit.judge.emissions.background import Background
from fieldkit.judge.emissions.ism import widest_skirt_db
from fieldkit.judge.emissions.signature import Signature
from fieldkit.judge.emissions.stage import Cache
from fieldkit.judge.emissions.transmitters import is_keyed
from fieldkit.judge.emissions.unexplained import rescan_reach
from fieldkit.judge.results import (
    AcceptedRange,
    Assessment,
    Basis,
    Emission,
    Flaw,
    Grade,
    Hidden,
    Hider,
    Lack,
    Noisy,
    Outcome,
    Owed,
    OwedFinal,
    OwedLook,
    OwedPair,
    OwedSearch,
    Part,
    Range,
    Shortcoming,
    ShortLog,
    Silence,
    Spectrum,
    State,
    Taken,
    Term,
    Transmitter,
    Uncovered,
    Verdict,
)
from fieldkit.judge.setups import angle_between, bearing_key, fits_site, lobe_loss_db, radial_of
from fieldkit.judge.site import assess, assess_part
from fieldkit.judge.spectra.axis import is_look
from fieldkit.judge.spectra.levels import distance_db, distance_uncertainty_db, offset_db, role_of

__all__ = [
    "RISE_DB",
    "AcceptedRange",
    "Assessment",
    "Background",
    "Bar",
    "Basis",
    "Cache",
    "Emission",
    "Flaw",
    "Grade",
    "Hidden",
    "Hider",
    "History",
    "Lack",
    "Match",
    "Noisy",
    "Outcome",
    "Owed",
    "OwedFinal",
    "OwedLook",
    "OwedPair",
    "OwedSearch",
    "Part",
    "Range",
    "ShortLog",
    "Shortcoming",
    "Signature",
    "Silence",
    "Spectrum",
    "Standing",
    "State",
    "Summary",
    "Taken",
    "Term",
    "Transmitter",
    "Uncovered",
    "Verdict",
    "angle_between",
    "assess",
    "assess_part",
    "bearing_key",
    "distance_db",
    "distance_uncertainty_db",
    "fits_site",
    "histories",
    "is_keyed",
    "is_look",
    "is_under",
    "lobe_loss_db",
    "longest_interval_s",
    "offset_db",
    "radial_of",
    "rescan_reach",
    "role_of",
    "stands_out",
    "summarise",
    "thresholds",
    "widest_skirt_db",
]

"""An instrument's bytes become readings. Nothing here knows of surveys or limits."""

from probes.errors import InputError, InstrumentError

__all__ = ["InputError", "InstrumentError"]

"""Readings become levels: transducer tables and their chains."""

from calibration.chain import Chain
from calibration.table import Interpolation, Table
from calibration.transducer import Kind, Transducer

__all__ = ["Chain", "Interpolation", "Kind", "Table", "Transducer"]

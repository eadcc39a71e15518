"""The Narda PMM family: CISPR receivers with peak scans and quasi-peak spot readings."""

import math
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from probes.clock import Clock
from probes.errors import InstrumentError, RefusedError
from probes.receivers.base import Capabilities, Progress
from probes.receivers.driver import (
    BAND_EDGE_HZ,
    PEAK_DWELL_S,
    Driver,
    identity_of,
    nearest_hz,
    outvoted,
    peak_dwell_s,
    spot,
    steps_hz,
)
from probes.receivers.overload import COMPRESSION_DB, HARMLESS_DBUV, OVERLOADED
from probes.receivers.pmm_bands import CONDUCTED, RADIATED, RBW_IDS, Band
from probes.receivers.pmm_frames import parse_detectors, take_reply, take_sweep
from probes.receivers.wire import Wire
from probes.trace import Acquisition, Channel, Detector, Floats, Trace
from probes.units import DBM_TO_DBUV, Unit

_MAX_ATTENUATION_DB = 35
_AUTOMATIC = -1
_LOW_BATTERY_V = 7.0
_SCAN_DETECTORS = (Detector.PEAK, Detector.AVERAGE)
_FINAL_DETECTORS = (Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE)
_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[+-]\d+)?", re.IGNORECASE)
_SWEEP_FAULTS = "range step detector hold bandwidth attenuation preamplifier preselector"
_PREAMPLIFIER_GAIN_DB = 20
_SWITCH = {True: "on", False: "off", None: "unknown"}
_POINTS_FOR_EACH_MISCOUNT = 500
_MISCOUNT = "The receiver's sweep had {} points for {}, so its frequencies may be a step out."


@dataclass(frozen=True)
class _Dwell:
    levels: dict[Detector, float]
    overloaded: bool
    attenuation_db: float
    preamplifier: bool | None  # None on a model that does not say


def greet(wire: Wire) -> str:
    """Stop any sweep that an earlier run left going, and ask for the model."""
    wire.send(b"#ASBK*")
    wire.discard(0.05)  # the line is half duplex
    wire.send(b"#?IDN*")
    return wire.receive(partial(take_reply, "IDN"))


class Pmm(Driver):
    def __init__(self, wire: Wire, clock: Clock) -> None:
        super().__init__(wire, clock)
        self._bands = {band.range: band for band in (CONDUCTED, RADIATED)}
        self._miscounts: set[tuple[float, float, int]] = set()
        self._attempt(self._identify)

    def _identify(self) -> None:
        model, _, firmware = self._sure("IDN").partition(" - ")
        self.identity = identity_of("Narda", f"PMM {model}", self._sure("S/N"), firmware)
        self._is_9010 = model.startswith("9010")
        self._fft = model.startswith("9010F")
        if "7010" in model:
            self._answers["?MPA"] = False  # its manual has no such query
        # A 9010 passes 30 MHz through an extension: "On" if external, else after the semicolon.
        external, _, built_in = (self._sure("BCD") if self._is_9010 else "").partition(";")
        self._has_ranges = built_in.endswith("P")
        high_hz = 1e9 if self._has_ranges or external.strip().lower() == "on" else BAND_EDGE_HZ
        high_hz = 300e6 if built_in.strip() == "03P" else high_hz
        self.capabilities = Capabilities(
            9e3, high_hz, quasi_peak=True, cispr=True, fast=False, average=True
        )

    def _ask(self, key: str, busy_s: float = 0.0) -> str:
        self.wire.send(f"#?{key}*".encode())
        return self.wire.receive(partial(take_reply, key), busy_s)

    def _sure(self, key: str) -> str:
        return self._confirmed(partial(self._ask, key))

    def _may_ask(self, key: str) -> str | None:
        return self._optional(f"?{key}", partial(self._sure, key))

    def _offer(self, key: str, argument: str) -> bool:
        """Whether it takes the setting."""
        self.wire.send(f"#S{key}{argument}*".encode())
        reply = self.wire.receive(partial(take_reply, key))
        if not reply.startswith(("OK", "SERR")):
            raise self.wire.fault(f"answered {key} with {reply!r}")
        return reply.startswith("OK")

    def _set(self, key: str, argument: str) -> None:
        if not self._offer(key, argument):
            raise self._not_taken(key, argument.strip(), "SERR")

    def _number(self, reply: str) -> float:
        match = _NUMBER.search(reply)
        if not match:
            raise self.wire.fault(f"answered {reply!r} where a number was due")
        return float(match[0])

    def _resync(self) -> None:
        greet(self.wire)

    def _read_settings(self) -> dict[str, str]:
        keys = ["3PR"] * self._has_ranges + ["MAF", "RBW", "MHT"]
        found = {key: self._sure(key) for key in keys}
        found |= {key: value for key in ("MPA", "CFA") if (value := self._may_ask(key))}
        attenuator = self._confirmed(lambda: re.sub("(?<=AUTO).*", "", self._ask("MAT")))
        return found | {"MAT": attenuator}

    def _prepare(self) -> None:
        self._set("MAT", f" {_MAX_ATTENUATION_DB}")
        self.capabilities = replace(self.capabilities, corrected=self._switch_factors_off())
        if "MPA" not in self.found:
            self._bands[RADIATED.range] = replace(RADIATED, preamplifier=False)
        if self._is_9010:
            self._set("PLM", "OFF")
            self._set("TGS", "OFF")
            return
        if "7010" in self.identity.model and (line := self._sure("LSN")) != "0":
            raise InstrumentError(
                f"the {self.identity.model} is reading line {line} of its own LISN; "
                "select its RF input"
            )
        # The other models come with several ranges under one name.
        low_hz = 9e3 if self._tunes(9e3) else 150e3
        high_hz = next(filter(self._tunes, (1e9, 300e6)), BAND_EDGE_HZ)
        self.capabilities = replace(self.capabilities, low_hz=low_hz, high_hz=high_hz)

    def _switch_factors_off(self) -> bool | None:
        """Stored factors would count twice. Whether one is still on; None if it does not say."""
        if self._optional("SCFA", partial(self._offer, "CFA", " -1")):
            return False
        factor = self._may_ask("CFA")
        return None if factor is None else factor != "NONE"

    def _tunes(self, frequency_hz: float) -> bool:
        taken = self._offer("MAF", f" {frequency_hz:.0f}")
        return taken and math.isclose(self._number(self._sure("MAF")), frequency_hz, rel_tol=1e-3)

    def _restore(self) -> None:
        """One setting that is refused does not keep the others from being put back."""
        found = self.found
        if found.get("3PR") in ("CON", "RAD"):
            self._offer("3PR", found["3PR"][0])
        self._offer("MAF", f" {self._number(found['MAF']):.0f}")
        for key, automatic in (("RBW", 0), ("MAT", _AUTOMATIC), ("MHT", None)):
            value = automatic if found[key].startswith("AUTO") else self._number(found[key])
            self._offer(key, f" {value:.0f}")
        if "MPA" in found:
            self._offer("MPA", f" {found['MPA'].upper()}")
        if found.get("CFA", "")[:1].isdigit():
            self._offer("CFA", f" {self._number(found['CFA']):.0f}")

    def _battery_warning(self) -> str | None:
        reply = self._optional("?BAT", partial(self._ask, "BAT")) if self._is_9010 else None
        volts = [float(value) for value in re.findall(r"\d+\.\d\d", reply or "")]
        if volts and min(volts) < _LOW_BATTERY_V:
            return f"The receiver's battery is low ({min(volts):.2f} V); connect its charger."
        return None

    def _select(self, band: Band) -> None:
        if self._has_ranges and self._ask("3PR") != band.range:
            self._set("3PR", band.range[0])
            if (taken := self._ask("3PR")) != band.range:
                raise self._not_taken("the range", band.range, taken)

    def _scan_time_s(self, start_hz: float, stop_hz: float, rbw_hz: float) -> float:
        rbw_hz = nearest_hz(self._band(stop_hz <= BAND_EDGE_HZ).filters_hz, rbw_hz)
        step_hz = rbw_hz / (4 if self._fft else 2)
        return ((stop_hz - start_hz) // step_hz + 1) * peak_dwell_s(rbw_hz)

    def _band(self, conducted: bool) -> Band:
        return self._bands[(CONDUCTED if conducted else RADIATED).range]

    def _scan(
        self, start_hz: float, stop_hz: float, step_hz: float, rbw_hz: float, progress: Progress
    ) -> Acquisition:
        band, wanted_hz = self._band(stop_hz <= BAND_EDGE_HZ), rbw_hz
        self._select(band)
        while True:
            rbw_hz = nearest_hz(band.filters_hz, wanted_hz)
            asked_hz = steps_hz(start_hz, stop_hz, min(step_hz, rbw_hz / 2))
            if self._fft:  # it ignores the step, and its own may reach nearer to the stop
                asked_hz[-1] = max(asked_hz[-1], math.floor(stop_hz))
            if refused := self._start_sweep(asked_hz, rbw_hz, band):
                band = self._do_without(refused, rbw_hz, band)
                continue
            frequencies_hz, levels, cautions = self._read_sweep(asked_hz, progress)
            hold = self._may_ask("UHT")
            safer, overloaded = self._check_strongest(frequencies_hz, levels[0], band)
            if safer == band:
                break
            band = safer
        # A model that does not report the hold time has at least accepted it.
        dwell_s = self._number(hold) / 1000 if hold else peak_dwell_s(rbw_hz)
        channel = Channel(Unit.DBUV, None, rbw_hz, overloaded=overloaded, dwell_s=dwell_s)
        traces = tuple(
            Trace(frequencies_hz, row, replace(channel, detector=detector))
            for detector, row in zip(_SCAN_DETECTORS, levels, strict=True)
        )
        settings: dict[str, str | float] = {
            "rbw_hz": rbw_hz,
            "step_hz": float(frequencies_hz[1] - frequencies_hz[0]),
            "min_attenuation_db": band.min_attenuation_db,
            "preamplifier": _SWITCH[band.preamplifier],
            "preselector": _SWITCH[band.preselector],
        }
        return Acquisition(traces, settings, (OVERLOADED,) * overloaded + cautions)

    def _do_without(self, refused: str, rbw_hz: float, band: Band) -> Band:
        """What a sweep was refused is not asked for again, if the sweep can do without it."""
        if (lesser := band.without(refused, rbw_hz)) == band:
            raise RefusedError(
                f"the {self.identity.model} on {self.port} refused the sweep's {refused}; "
                "check that this model and its options offer that, and that any extension is on"
            )
        self._bands[band.range] = self._bands[band.range].without(refused, rbw_hz)
        return lesser

    def _check_strongest(
        self, frequencies_hz: Floats, peaks_dbuv: Floats, band: Band
    ) -> tuple[Band, bool]:
        """The front end that the sweep needed, and whether even that overloads.

        A sweep carries no overload flag, so its strongest point is read again with one.
        """
        top = int(np.argmax(np.nan_to_num(peaks_dbuv, nan=-math.inf)))
        gain_db = _PREAMPLIFIER_GAIN_DB * band.preamplifier - band.min_attenuation_db
        if not peaks_dbuv[top] + gain_db > HARMLESS_DBUV:
            return band, False
        check = self._dwell(frequencies_hz[top], 5 * PEAK_DWELL_S, band)
        higher = check.levels[Detector.PEAK] > peaks_dbuv[top] + COMPRESSION_DB
        compressed = higher and check.attenuation_db > band.min_attenuation_db
        if band.preamplifier and (compressed or not check.preamplifier):
            band = replace(band, preamplifier=False)
        elif compressed:
            band = replace(band, min_attenuation_db=int(check.attenuation_db))
        return band, check.overloaded

    def _start_sweep(self, asked_hz: Floats, rbw_hz: float, band: Band) -> str | None:
        """The setting that it refuses, if any."""
        start_hz, stop_hz, step_hz = asked_hz[0], asked_hz[-1], asked_hz[1] - asked_hz[0]
        switches = f"{_SWITCH[band.preamplifier]};{_SWITCH[band.preselector]}".upper()
        self.wire.send(
            f"#SSFD {start_hz:.0f};{stop_hz:.0f};{step_hz:.0f};PA;"
            f"{peak_dwell_s(rbw_hz) * 1000:.0f};{RBW_IDS[rbw_hz]};{band.min_attenuation_db};"
            f"{switches}*".encode()
        )
        reply = self.wire.receive(partial(take_reply, "SFD"))
        reasons = {f"ERR {n}": word for n, word in enumerate(_SWEEP_FAULTS.split(), 1)}
        return None if reply == "OK" else reasons.get(reply, f"settings ({reply})")

    def _read_sweep(
        self, asked_hz: Floats, progress: Progress
    ) -> tuple[Floats, Floats, tuple[str, ...]]:
        """Frequencies, a row of levels for each detector, and any caution."""
        size = 2 * len(_SCAN_DETECTORS) * len(asked_hz)
        sweep = self.wire.stream(
            partial(take_sweep, len(_SCAN_DETECTORS), self._fft),
            max_bytes=8 * size + 4096,
            on_bytes=lambda count: progress(min(count / size, 1.0)),
        )
        levels_dbuv = np.add(sweep.levels_dbm, DBM_TO_DBUV, order="C")
        start_hz, stop_hz, points = asked_hz[0], asked_hz[-1], levels_dbuv.shape[1]
        step_hz = sweep.step_hz or asked_hz[1] - asked_hz[0]
        steps = (stop_hz - start_hz) / step_hz
        if points > 1 and math.floor(steps) <= points - 1 <= math.ceil(steps):
            return start_hz + step_hz * np.arange(points), levels_dbuv, ()
        # The manual allows a wide sweep a few points more or fewer, still from start to stop.
        # Points lost on the way would move all later ones, so the count must come twice.
        due, miscount = math.floor(steps) + 1, (start_hz, stop_hz, points)
        repeated = miscount in self._miscounts
        self._miscounts.add(miscount)
        if not repeated or abs(points - due) > due // _POINTS_FOR_EACH_MISCOUNT:
            raise self.wire.fault(f"sent {points} points where {due} were due")
        return np.linspace(start_hz, stop_hz, points), levels_dbuv, (_MISCOUNT.format(points, due),)

    def _measure_with_average(
        self, frequency_hz: float, dwell_s: float, rbw_hz: float
    ) -> Acquisition:
        return self._measure(frequency_hz, dwell_s, rbw_hz, _FINAL_DETECTORS)

    def _measure(
        self,
        frequency_hz: float,
        dwell_s: float,
        rbw_hz: float,
        detectors: tuple[Detector, ...] = _FINAL_DETECTORS[:2],
    ) -> Acquisition:
        conducted = frequency_hz < BAND_EDGE_HZ or (frequency_hz == BAND_EDGE_HZ and rbw_hz < 1e5)
        band = self._band(conducted)
        self._select(band)
        dwell = self._dwell(frequency_hz, dwell_s, band, detectors)
        channel = Channel(
            Unit.DBUV, None, band.rbw_hz, overloaded=dwell.overloaded, dwell_s=dwell_s
        )
        traces = tuple(
            spot(frequency_hz, level, replace(channel, detector=detector))
            for detector, level in dwell.levels.items()
        )
        settings = {"rbw_hz": band.rbw_hz, "attenuation_db": dwell.attenuation_db}
        return Acquisition(
            traces,
            {**settings, "preamplifier": _SWITCH[dwell.preamplifier]},
            (OVERLOADED,) * dwell.overloaded,
        )

    def _dwell(
        self,
        frequency_hz: float,
        dwell_s: float,
        band: Band,
        detectors: tuple[Detector, ...] = _FINAL_DETECTORS[:2],
    ) -> _Dwell:
        self._tune(frequency_hz, dwell_s, band)
        # The most sensitive first. Pulses can fool autoranging, hence the last.
        front_ends = [(True, _AUTOMATIC)] * band.preamplifier
        front_ends += [(False, _AUTOMATIC), (False, _MAX_ATTENUATION_DB)]
        for wanted, attenuation_db in front_ends:
            preamplifier = self._set_preamplifier(wanted)
            self._set("MAT", f" {attenuation_db}")
            # The manual does not say that a reading is fresh, so a whole hold time must pass
            # after the one that the tuning fell in.
            self.clock.sleep(2 * dwell_s)
            *levels, overloaded = outvoted(partial(self._read_detectors, dwell_s, detectors))
            if not overloaded:
                break
        (taken_db,) = outvoted(lambda: [self._number(self._ask("MAT"))])
        by_detector = dict(zip(detectors, levels, strict=True))
        return _Dwell(by_detector, bool(overloaded), taken_db, preamplifier)

    def _tune(self, frequency_hz: float, dwell_s: float, band: Band) -> None:
        hold_ms = math.ceil(round(dwell_s * 1000, 6))
        self._set("MAF", f" {frequency_hz:.0f}")
        self._set("RBW", f" {RBW_IDS[band.rbw_hz]}")
        self._set("MHT", f" {hold_ms}")
        if abs(self._number(taken := self._ask("MAF")) - frequency_hz) > band.rbw_hz / 50:
            raise self._not_taken("the frequency", f"{frequency_hz:.0f} Hz", taken)
        if f"({band.rbw_hz / 1e3:.0f}k" not in (taken := self._ask("RBW")):
            raise self._not_taken("the bandwidth", f"{band.rbw_hz / 1e3:.0f} kHz", taken)
        if self._number(taken := self._ask("MHT")) != hold_ms:
            raise self._not_taken("the hold time", f"{hold_ms} ms", taken)

    def _set_preamplifier(self, wanted: bool) -> bool | None:
        """What it then is."""
        if "MPA" not in self.found:
            return None
        on = wanted and self._offer("MPA", " ON")
        if not on:
            self._set("MPA", " OFF")
        if (taken := self._ask("MPA")).lower() != _SWITCH[on]:
            raise self._not_taken("the preamplifier", _SWITCH[on], taken)
        return on

    def _read_detectors(self, dwell_s: float, detectors: tuple[Detector, ...]) -> list[float]:
        reading = parse_detectors(self._ask("DET", busy_s=dwell_s))
        if reading.quasi_peak is None:
            raise self._not_taken("the detector", "quasi-peak", "none")
        if Detector.AVERAGE not in detectors:
            return [reading.peak, reading.quasi_peak, reading.overloaded]
        if reading.average is None:
            raise self._not_taken("the detector", "average", "none")
        return [reading.peak, reading.quasi_peak, reading.average, reading.overloaded]

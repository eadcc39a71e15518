"""The supply voltage for each round. A meter that fails never stops the log."""

from collections.abc import Callable

from fieldkit.model.site import Event
from probes.clock import Clock
from probes.errors import InputError, InstrumentError
from probes.voltmeter import Voltmeter


class Supply:
    def __init__(
        self,
        connect: Callable[[], Voltmeter],
        clock: Clock,
        report: Callable[[Event], None],
    ) -> None:
        self._connect, self._clock, self._report = connect, clock, report
        self._meter: Voltmeter | None = connect()
        self._reading = True

    def read_v(self) -> float | None:
        """None when there is no reading; that is recorded once, until readings return."""
        cause = "check that it is on, shows AC volts and has its serial output enabled"
        try:
            self._meter = self._meter or self._connect()
            volts = self._meter.read_v()
        except (InstrumentError, InputError) as error:
            self.close()
            volts, cause = None, str(error)
        if volts is None and self._reading:
            text = f"the voltmeter gives no reading, so rounds go on without one: {cause}"
            self._report(Event("voltmeter", text, self._clock.now()))
        self._reading = volts is not None
        return volts

    def close(self) -> None:
        meter, self._meter = self._meter, None
        if meter:
            meter.close()

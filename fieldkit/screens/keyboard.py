"""Single keys from a terminal, on POSIX and on Windows."""

import os
import sys
import time
from contextlib import suppress
from typing import Any

if sys.platform == "win32":
    import msvcrt

    class Keyboard:
        def grab(self) -> None:
            """A Windows console gives single keys in any mode."""

        def release(self) -> None:
            """There is no mode to put back."""

        def discard(self) -> None:
            while msvcrt.kbhit():
                msvcrt.getwch()

        def read(self, timeout_s: float) -> str | None:
            deadline_s = time.monotonic() + timeout_s
            while not msvcrt.kbhit():
                if time.monotonic() >= deadline_s:
                    return None
                time.sleep(0.02)
            key = msvcrt.getwch()
            if key == "\x03":
                raise KeyboardInterrupt
            return key + msvcrt.getwch() if key in "\x00\xe0" else key

else:
    import select
    import termios
    import tty

    class Keyboard:
        def __init__(self) -> None:
            self._saved_mode: list[Any] | None = None

        def grab(self) -> None:
            """Take keys one at a time, with no echo."""
            if self._saved_mode is None:
                with suppress(termios.error):
                    self._saved_mode = termios.tcgetattr(sys.stdin)
                    tty.setcbreak(sys.stdin, termios.TCSANOW)

        def release(self) -> None:
            if self._saved_mode is not None:
                with suppress(termios.error):
                    termios.tcsetattr(sys.stdin, termios.TCSANOW, self._saved_mode)
                self._saved_mode = None

        def discard(self) -> None:
            """Forget what was typed ahead."""
            with suppress(termios.error):
                termios.tcflush(sys.stdin, termios.TCIFLUSH)

        def read(self, timeout_s: float) -> str | None:
            """One key, or None once the time is up. The end of input is a request to stop."""
            key = self._read_byte(timeout_s)
            if key == "\x1b":  # an arrow key ends in a letter, which must not answer a prompt
                time.sleep(0.02)
                self.discard()
            return key

        def _read_byte(self, timeout_s: float) -> str | None:
            try:
                if not select.select([sys.stdin], [], [], timeout_s)[0]:
                    return None
                byte = os.read(sys.stdin.fileno(), 1)
            except OSError:
                byte = b""
            if byte in (b"", b"\x04"):
                raise KeyboardInterrupt
            return byte.decode("latin-1")

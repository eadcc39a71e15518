"""The installed program on a pseudo-terminal of 80 by 24."""

import os
import select
import subprocess
import sys
import time


def answering(words, reply, **environment):
    """Run fieldkit. `reply` is given what was written since the last answer, once that asks one."""
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    inherited = {key: text for key, text in os.environ.items() if key not in ("COLUMNS", "LINES")}
    process = subprocess.Popen(
        [sys.executable, "-m", "fieldkit", *words],
        **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
        env=inherited | {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"} | environment,
    )
    shown, since, deadline_s = b"", 0, time.monotonic() + 100
    try:
        while time.monotonic() < deadline_s:
            if select.select([ours], [], [], 0.02)[0]:
                shown += os.read(ours, 65536)
            elif process.poll() is not None:
                break
            elif b"[Enter]" in shown[since:] or shown[since:].endswith(b"> "):
                keys, since = reply(shown[since:].decode()), len(shown)
                os.write(ours, keys.encode())
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    return process.wait(), shown.decode()

"""The page as a PDF, printed by a browser of the Chromium family that is on the machine."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fieldkit.errors import StorageError
from probes.errors import InputError

TIME_LIMIT_S = 120.0
NUMBERS_PAGES_FROM = 131  # the first version to print the margin boxes of CSS

_NAMES = (
    *("google-chrome", "google-chrome-stable", "chromium", "chromium-browser", "chrome"),
    *("microsoft-edge", "microsoft-edge-stable", "msedge"),
)
_LINUX_PLACES = ("/opt/google/chrome/chrome", "/opt/microsoft/msedge/msedge", "/snap/bin/chromium")
_MAC_APPS = ("Google Chrome", "Chromium", "Microsoft Edge")
_WINDOWS_ROOTS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
_WINDOWS_PROGRAMS = (
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
)
_SWITCHES = (
    *("--headless", "--disable-gpu", "--no-first-run", "--no-default-browser-check"),
    *("--disable-extensions", "--use-mock-keychain", "--password-store=basic"),
    *("--no-pdf-header-footer", "--generate-pdf-document-outline"),
    # The page fetches nothing, and these keep the browser itself off the network.
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--disable-breakpad"),
)
_INSTEAD = "or write the report with `-o report.html` and print that from a browser"


class OldBrowserWarning(UserWarning):
    """The PDF was printed, but without its headers and footers."""


def find_browser(named: str | None = None) -> Path:
    if named:
        app = Path(named).expanduser()
        program = app / "Contents/MacOS" / app.stem if app.suffix == ".app" else named
        if found := shutil.which(os.path.expanduser(program)):  # noqa: PTH111  keeps a leading ./
            return Path(found).absolute()
        raise InputError(
            f"the browser {named} is not a program here; give --browser the path of Chrome, "
            f"Chromium or Edge, {_INSTEAD}"
        )
    for place in (*_NAMES, *usual_places(sys.platform)):
        if found := shutil.which(place):
            return Path(found).absolute()
    raise InputError(
        "a PDF is printed by Chrome, Chromium or Edge, and none was found; install one, name one "
        f"with --browser PATH, {_INSTEAD}"
    )


def usual_places(platform: str) -> Iterator[str]:
    """Where installers put one without adding it to PATH."""
    if platform == "win32":
        roots = [*filter(None, map(os.environ.get, _WINDOWS_ROOTS))]
        yield from (str(Path(root, program)) for program in _WINDOWS_PROGRAMS for root in roots)
    elif platform == "darwin":
        for folder in (Path("/Applications"), Path.home() / "Applications"):
            yield from (str(folder / f"{app}.app/Contents/MacOS/{app}") for app in _MAC_APPS)
    else:
        yield from _LINUX_PLACES


def print_pdf(page: bytes, browser: Path) -> bytes:
    """A whole PDF or an error. The browser works in a folder and a profile of its own."""
    try:
        with tempfile.TemporaryDirectory(
            prefix="fieldkit-", dir=_reachable_folder(browser), ignore_cleanup_errors=True
        ) as name:
            content = _print_in(Path(name), page, browser)
    except OSError as error:
        raise _failure(browser, error.strerror or str(error)) from None
    version = re.search(rb"/Producer \(Skia/PDF m(\d+)", content)
    if version and int(version[1]) < NUMBERS_PAGES_FROM:
        warnings.warn(
            f"{browser} is version {int(version[1])}, so the pages have no number or identifier; "
            f"print with version {NUMBERS_PAGES_FROM} or later before you issue the report",
            OldBrowserWarning,
            stacklevel=2,
        )
    return content


def _reachable_folder(browser: Path) -> Path | None:
    """A snap, which Ubuntu's chromium-browser also starts, cannot see the system's /tmp."""
    is_snap = browser.name.startswith("chromium") and Path("/snap/bin/chromium").exists()
    return Path.home() if is_snap else None


def _print_in(folder: Path, page: bytes, browser: Path) -> bytes:
    source, printed, log = folder / "report.html", folder / "report.pdf", folder / "log"
    source.write_bytes(page)
    command = [str(browser), *_SWITCHES, f"--user-data-dir={folder / 'profile'}"]
    if sys.platform != "win32" and os.geteuid() == 0:
        command.append("--no-sandbox")  # it will not start as root otherwise
    status = _run([*command, f"--print-to-pdf={printed}", source.as_uri()], log)
    if status is None:
        raise _failure(browser, f"it was stopped after {TIME_LIMIT_S:g} s")
    content = printed.read_bytes() if printed.is_file() else b""
    if status or not (content.startswith(b"%PDF-") and content.rstrip().endswith(b"%%EOF")):
        said = log.read_text("utf-8", "replace").strip().rpartition("\n")[2][:200]
        outcome = f"it ended with status {status}" if status else "it left no whole PDF"
        raise _failure(browser, outcome + (f" ({said})" if said else ""))
    return content


def _run(command: list[str], log: Path) -> int | None:
    """Its exit status, or None at the time limit. None of its processes is left running."""
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
    try:
        return process.wait(TIME_LIMIT_S)
    except subprocess.TimeoutExpired:
        return None
    finally:
        with suppress(OSError):
            if sys.platform == "win32":
                process.kill()  # the others are in its job, and end with it
            else:
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _failure(browser: Path, why: str) -> StorageError:
    return StorageError(
        f"{browser} did not print the report: {why}. Nothing was written; name another with "
        f"--browser PATH, {_INSTEAD}"
    )

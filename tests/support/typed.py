"""Surveys typed in at the command line."""

QP_MAINS = "--corrected --detector qp --unit dBuV"
WHY = ("--representative", "a typical hall")
QP_FIELD = "--detector qp --unit dBuV/m"


def start(cli, device_class="B", site="Plant", options=""):
    cli(f"init --model RF-400 --class {device_class}")
    cli(f"site add {options}", site)


def mains(cli, readings, options="", conductor="L1"):
    """Corrected quasi-peak readings, written as `1M=45 2M=40`."""
    typed = " ".join(f"--reading {reading}" for reading in readings.split())
    return cli(f"mains add --conductor {conductor} {QP_MAINS} {typed} {options}")


def whole_site(cli, name, options="", level_db=40):
    """A fully tested site with one emission, at 1 MHz, where class B allows 48 dBµV."""
    where = f"--site {name}"
    cli(f"site add {name} --conductors L1 --radials 4 {options}", *WHY)
    mains(cli, f"1M={level_db}", f"{where} --scanned 0.45M-30M")
    for bearing in (0, 90, 180, 270):
        for polarization in "HV":
            station = f"--bearing {bearing} --distance 30 --pol {polarization} --height 1-4"
            cli(f"boundary add {where} {station} {QP_FIELD} --scanned 30M-1G")


def status(cli, site="Plant", options=""):
    return cli(f"status --json {options} --site", site, status=None).json

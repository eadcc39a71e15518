"""`fieldkit ports`."""

from dataclasses import asdict
from typing import Any

from fieldkit.cli.options import JsonOption
from fieldkit.screens.output import remark, say, say_json


def ports(as_json: JsonOption = False) -> None:
    """List the serial ports and what is probably on each. None of them is opened or written to.

    \b
    Example:
      fieldkit ports
    """
    from probes.ports import list_ports

    rows: list[dict[str, Any]] = [
        asdict(port) | {"usb_id": port.usb_id and "{:04X}:{:04X}".format(*port.usb_id)}
        for port in list_ports()
    ]
    if as_json:
        say_json({"ports": rows})
        return
    width = max((len(row["name"]) for row in rows), default=0)
    for row in rows:
        words = [row["probably"] or "unknown", row["description"], row["usb_id"]]
        say(f"{row['name']:<{width}}  {'; '.join(dict.fromkeys(filter(None, words)))}")
    if not rows:
        remark(
            "No serial ports. Plug the instrument in, give a network one as socket://HOST:PORT, "
            "or rehearse with `fieldkit simulate pmm`."
        )

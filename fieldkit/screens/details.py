"""The details and attachments that a report will show."""

from collections.abc import Sequence
from typing import Any

from fieldkit.documents import time_json
from fieldkit.model.details import Attachment, Details
from fieldkit.screens.output import say
from fieldkit.screens.table import print_table


def print_details(details: Details) -> None:
    width = max((len(detail.label) + 2 for detail, _ in details.stated), default=0)
    for detail, value in details.stated:
        text = f"±{value} dB" if detail.key.endswith("_db") else " ".join(str(value).split())
        say(f"  {detail.label:<{width}}{text}")


def print_attachments(attachments: Sequence[Attachment]) -> None:
    print_table(
        ["id", "site", "file", ">kB", "caption"],
        ([a.id, a.site, a.name, -(-a.size_bytes // 1000), a.caption] for a in attachments),
    )


def attachment_json(attachment: Attachment) -> dict[str, Any]:
    return vars(attachment) | {"time": time_json(attachment.time)}

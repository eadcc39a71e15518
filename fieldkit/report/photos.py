"""Attached images as the page shows them: upright, scaled, and without their metadata."""

import base64
import warnings
from dataclasses import dataclass
from io import BytesIO

from PIL import Image, ImageOps

from fieldkit.errors import StorageError
from fieldkit.model.details import Attachment
from fieldkit.report.dossier import Dossier

LONGEST_PIXELS = 1200  # over 300 to the inch at the printed size


@dataclass(frozen=True)
class Photo:
    attachment: Attachment
    uri: str | None  # None if it cannot be read, which the page then says


def photos_of(dossier: Dossier, site: str | None) -> list[Photo]:
    """Those of one site, or else of the whole survey."""
    own = (one for one in dossier.attachments if one.is_image and one.site == site)
    return [Photo(one, _uri(dossier, one)) for one in own]


def _uri(dossier: Dossier, attachment: Attachment) -> str | None:
    try:
        jpeg = upright_jpeg(dossier.attached_bytes(attachment))
    except (StorageError, OSError, ValueError, SyntaxError):  # damaged, or a format not built in
        return None
    return f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"


def upright_jpeg(content: bytes) -> bytes:
    with warnings.catch_warnings(action="ignore"), Image.open(BytesIO(content)) as stored:
        stored.draft(None, (LONGEST_PIXELS, LONGEST_PIXELS))  # a JPEG then unpacks small
        image = _eight_bits(ImageOps.exif_transpose(stored) or stored).convert("RGBA")
    image.thumbnail((LONGEST_PIXELS, LONGEST_PIXELS))
    paper = Image.new("RGB", image.size, "white")
    paper.paste(image, mask=image)
    written = BytesIO()
    paper.save(written, "JPEG", quality=85)
    return written.getvalue()


def _eight_bits(image: Image.Image) -> Image.Image:
    """Pillow would clip a scanner's 16-bit grey to white."""
    if not image.mode.startswith("I;16"):
        return image
    return image.convert("I").point(lambda value: value / 257).convert("L")

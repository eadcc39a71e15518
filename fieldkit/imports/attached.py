"""A photo or a certificate, checked before it is stored for five years."""

import warnings
from io import BytesIO
from pathlib import Path

from probes.errors import InputError

LARGEST_MB = 20
LARGEST_MEGAPIXELS = 80  # a report must unpack it on a laptop

# Those of cameras, scanners and screens. Pillow hands some others to outside programs.
_FORMATS = ("JPEG", "PNG", "WEBP", "TIFF", "GIF", "BMP", "AVIF")
_HEIC_BRANDS = (b"heic", b"heix", b"hevc", b"mif1")
_PDF_MARGIN_BYTES = 1024  # readers look this far for the marks at either end


def read_attachment(path: Path) -> tuple[bytes, str]:
    """Its bytes, and its media type as they show it, whatever the file is called."""
    if not path.is_file():
        raise InputError(f"{path} is not a file" if path.exists() else f"there is no file {path}")
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_MB * 10**6 + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    if not content:
        raise InputError(f"{path} is empty")
    if len(content) > LARGEST_MB * 10**6:
        raise InputError(
            f"{path} is too large: {path.stat().st_size / 1e6:.1f} MB, and the limit is "
            f"{LARGEST_MB} MB; save a smaller copy"
        )
    if media_type := _image_type(path, content):
        return content, media_type
    if b"%PDF-" in content[:_PDF_MARGIN_BYTES]:
        if b"%%EOF" not in content.rstrip(b"\0")[-_PDF_MARGIN_BYTES:]:
            raise InputError(f"{path} is a PDF that is cut short; copy it again")
        return content, "application/pdf"
    if content[8:12] in _HEIC_BRANDS:
        raise InputError(f"{path} is a HEIC image, which a report cannot show; save it as JPEG")
    raise InputError(f"{path} is not an image ({', '.join(_FORMATS)}) or a PDF; save it as one")


def _image_type(path: Path, content: bytes) -> str | None:
    from PIL import Image, UnidentifiedImageError

    too_large = InputError(
        f"{path} is too large: it unpacks to over {LARGEST_MEGAPIXELS} megapixels; save a smaller "
        "copy"
    )
    Image.init()
    formats = [name for name in _FORMATS if name in Image.OPEN]
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(BytesIO(content), formats=formats) as image,
        ):
            if image.width * image.height <= LARGEST_MEGAPIXELS * 10**6:
                image.load()
                # A phone's JPEG may hold a second picture, which Pillow calls MPO.
                return "image/" + str(image.format).lower().replace("mpo", "jpeg")
    except UnidentifiedImageError:
        return None
    except Image.DecompressionBombError:
        raise too_large from None
    except Exception as error:  # each of Pillow's decoders fails in its own way
        raise InputError(f"{path} is a damaged image ({error}); copy it again") from None
    raise too_large

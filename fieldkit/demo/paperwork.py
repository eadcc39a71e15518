"""The details and attachments that the demo's report needs. All are invented."""

from io import BytesIO

from PIL import Image, ImageDraw, ImageFont

from fieldkit.demo.sites import MODEL
from fieldkit.model.details import DetailValue
from fieldkit.survey import Survey

_MAKER = "Example Lighting Ltd."
_RATINGS = "120 V, 60 Hz, 200 W; lamp driven at 2.65 MHz"
_DETAILS: dict[str, DetailValue] = {
    "report_number": "DEMO-0001",
    "laboratory": "Example EMC Laboratory",
    "laboratory_address": "1 Example Road, Sampletown",
    "client": _MAKER,
    "client_contact": "Compliance office, compliance@example.com",
    "tester": "Test engineer (example)",
    "reviewer": "Technical manager (example)",
    "maker": _MAKER,
    "serial_numbers": "EX-0001 to EX-0136",
    "ratings": _RATINGS,
    "conducted_uncertainty_db": 2.9,
    "radiated_uncertainty_db": 5.2,
    "device_condition": "Production units in service, unmodified",
    "client_data": "The ratings and serial numbers.",
}


def add_paperwork(survey: Survey) -> None:
    survey.set_details(_DETAILS)
    plate = _card("PNG", _MAKER, MODEL, _RATINGS, "A drawing for the demo")
    survey.attach("rating-plate.png", plate, "image/png", "The rating plate")
    certificate = _card("PDF", "Specimen certificate", "The kit is simulated, not calibrated")
    survey.attach("certificate.pdf", certificate, "application/pdf", "Calibration of the kit")


def _card(image_format: str, title: str, *lines: str) -> bytes:
    image = Image.new("RGB", (900, 280), "#e6e9ed")
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((10, 10, 890, 270), 20, outline="#566170", width=4)
    pen.text((45, 35), title, "#1b2430", ImageFont.load_default(48))
    pen.multiline_text(
        (45, 115), "\n".join(lines), "#1b2430", ImageFont.load_default(32), spacing=14
    )
    written = BytesIO()
    image.save(written, image_format)
    return written.getvalue()

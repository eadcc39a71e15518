"""Writes the sample of the latest survey format: `python -m tests.support.latest_format`.

It is format 1's sample, migrated, with a record of each new shape. Run it only while that format
is unreleased.
"""

import shlex
import shutil
from dataclasses import replace
from io import BytesIO
from pathlib import Path

from PIL import Image

from fieldkit.cli import main
from fieldkit.model.site import Acceptance, Confirmation, Position
from fieldkit.survey import Survey
from fieldkit.survey.schema import format_version

FORMATS = Path(__file__).parents[1] / "fieldkit" / "survey" / "formats"
COMMANDS = (
    "site add Atelier --at 46,-73 --outline '45.9999,-73.0002; 46.0002,-73; 45.9999,-72.9998'",
    "boundary add --site Atelier --close-in --pol V --detector qp --reading 100M=45dBuV/m",
    "site add Annexe --at 46.1,-73 --address '1 Example Road' --luminaires 12",
    "boundary add --site Annexe --at 46.1004,-73 --pol H --height 1-4 --detector qp "
    "--reading 100M=20dBuV/m",
    "site add Chambre --laboratory --distance 10 --statement 'lisn=Example 50, serial 1'",
    "site confirm floor ellipse",
    "survey set --model 'Lumière RF-400 II' --reason 'Misread plate' --laboratory 'Example EMC'",
    "cal add pad --kind attenuator --flat 3 --range 9k-1G",
    "cal correct pad --flat 6 --serial A-1 --reason 'It is the 6 dB pad'",
    "cal add pad --kind attenuator --flat 3 --range 9k-1G",
)


def write_sample() -> None:
    path = Path(shutil.copy(FORMATS / "format-1.db", FORMATS / f"format-{format_version()}.db"))
    for command in COMMANDS:
        assert main([*shlex.split(command), "--survey", str(path)]) == 0
    with Survey.open(path) as survey:
        annexe, photo = survey.site("Annexe"), BytesIO()
        survey.update_site(replace(annexe, position=Position(46.1001, -73)), "Wrong door")
        (station,) = survey.records(annexe)
        survey.mend(survey.drafts.amendment({station: {"polarization": "V"}}, "It stood upright"))
        *_, corrected, current = survey.transducers(superseded=True)
        survey.mend(survey.drafts.keeping({corrected: current}, "Another pad"))
        Image.new("L", (2, 1)).save(photo, "PNG")
        survey.attach("mast.png", photo.getvalue(), "image/png", "The mast", annexe)
        site = survey.site("Atelier")
        survey.add_acceptance(site, Acceptance(88e6, 108e6, "Heard", name="FM broadcast"))
        survey.add_confirmation(site, Confirmation("Seen lit from the door"))


if __name__ == "__main__":
    write_sample()

"""The notice of section 6.2, in the words of Annex II, and when it may be given."""

from dataclasses import dataclass

from fieldkit.advice import notes
from fieldkit.errors import StorageError
from fieldkit.judge import Assessment, Grade, Summary, Verdict, thresholds
from fieldkit.limits import load_limit_set
from fieldkit.model.site import Site
from fieldkit.report.dossier import Dossier
from probes.errors import InputError


@dataclass(frozen=True)
class Notice:
    english: str
    french: str
    site: str | None  # the one installation that it holds for
    masked_ranges: int
    cautions: tuple[str, ...]


def issue_notice(dossier: Dossier, site: Site | None = None) -> Notice:
    """For the model, by three sites (4.4.2) or a laboratory; or for one installation (4.4.1)."""
    if site and site.is_laboratory:  # which is no installation, and speaks only for the model
        site = None
    assessments = [file.assessment for file in dossier.sites]
    covered = [one for one in assessments if site is None or one.site.id == site.id]
    _require_standard(dossier)
    _require_pass(dossier.summary, covered, one_site=site is not None)
    letter = dossier.limits.device_class
    masked = sum(one.masked_ranges for one in covered)
    cautions = (
        site and f"This holds for the installation at {site.name} only (4.4.1).",
        *(
            f"{one.site.name} passes with {words}."
            for one in covered
            if (words := notes.masked(one))
        ),
        "This is the notice of ICES-005 Issue 1, which has been superseded.",
    )
    return Notice(
        f"This Class {letter} RFLD complies with Canadian ICES-005.",
        f"Ce DEFR de la classe {letter} est conforme à la NMB-005 du Canada.",
        site.name if site else None,
        masked,
        tuple(caution for caution in cautions if isinstance(caution, str)),
    )


def special_permission_label(conditions: str) -> Notice:
    """The label of 1.2.3(3)(a). It rests on no measurement, and claims no compliance."""
    conditions = conditions.strip()
    if not conditions:
        raise InputError("--special-permission needs the conditions that the Minister has set")
    return Notice(
        f"This RFLD is operating under special permission. Conditions: {conditions}",
        f"Ce DEFR fonctionne en vertu d'une permission spéciale. Conditions : {conditions}",
        None,
        0,
        (
            "The permission is valid only while the unit bears this label and meets all of its "
            "conditions (ICES-005 Issue 1, 1.2.3(3)).",
            "The standard prescribes no wording for this label. The conditions are as you gave "
            "them, and are not translated.",
        ),
    )


def _require_standard(dossier: Dossier) -> None:
    limits = dossier.limits
    if dossier.damage:
        raise StorageError(f"no notice: {dossier.damage[0]}; go back to a copy of the survey")
    if limits != load_limit_set("ices-005-1").for_class(limits.device_class):
        raise InputError(
            f"no notice: it speaks of ICES-005 Issue 1, and this survey's limits are {limits.title}"
        )


def _require_pass(summary: Summary, covered: list[Assessment], *, one_site: bool) -> None:
    if summary.verdict is Verdict.FAIL:  # at any site, whichever the notice is for
        raise InputError("no notice: the device fails at a site; see `fieldkit summary`")
    for one in covered:
        if one.verdict is not Verdict.PASS:
            raise InputError(f"no notice: {one.site.name} is {one.verdict}; see `fieldkit status`")
        if one.grade is not Grade.COMPLIANCE:
            raise InputError(
                f"no notice: {one.site.name} is of {one.grade} grade, not compliance grade: "
                f"{notes.grade_reasons(one)[0]}"
            )
    if not (one_site or summary.stands_for_model):
        raise InputError(
            f"no notice: 4.4.2 asks for {thresholds.SITES_NEEDED} representative sites, "
            "and the survey has "
            f"{summary.counted_sites}, and no laboratory test; see `fieldkit summary`, or give "
            "--site for one installation"
        )

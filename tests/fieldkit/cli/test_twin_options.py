"""Typer reads options from signatures, so twin commands list theirs twice. They must agree."""

from dataclasses import fields
from inspect import signature

from fieldkit.cli import add, cal, site
from fieldkit.imports.given import Given


def parameters(command, *, but=()):
    return [one for one in signature(command).parameters.values() if one.name not in but]


def test_mains_add_and_boundary_add_differ_only_in_the_place():
    placing = ("polarization", "height", "bearing", "distance", "at", "close_in")
    assert parameters(add.mains, but=("conductor",)) == parameters(add.boundary, but=placing)


def test_each_field_of_an_import_has_an_option_of_its_name():
    assert {field.name for field in fields(Given)} <= set(signature(add.boundary).parameters)


def test_site_set_changes_whatever_site_add_takes():
    naming = ("name", "rename", "site_name", "reason", "worst_condition")
    assert parameters(site.add, but=naming) == parameters(site.set_, but=naming)


def test_cal_correct_changes_whatever_cal_add_takes():
    own = ("kind", "reason", "calibration_id", "keep", "dry_run")
    assert parameters(cal.add, but=own) == parameters(cal.correct, but=own)

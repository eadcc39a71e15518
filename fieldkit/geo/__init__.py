"""Boundaries, stations and bearings on WGS-84."""

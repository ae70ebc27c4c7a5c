"""Finds the stations where a default method is far off, by a short simulation."""

from ._verdicts import check as check

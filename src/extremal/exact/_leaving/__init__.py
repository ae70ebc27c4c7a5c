"""Poisson arrivals who can give up or be turned away. See docs/methods/leaving.md."""

from ._wait import LeavingWait as LeavingWait

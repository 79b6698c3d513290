"""Checking a run again from its folder alone, with code that shares nothing with the clearing."""

from gridbid.experiments.audit.auditing import audit
from gridbid.experiments.audit.verdict import Audit, Check, Violation

__all__ = ["Audit", "Check", "Violation", "audit"]

"""The audit, which checks a run again from its folder alone and shares no code with the clearing.

Imports run one way: the files of this folder, then `checks`, then `reading`, then `support`.
"""

from gridbid.experiments.audit.auditing import audit
from gridbid.experiments.audit.verdict import Audit, Check, Violation

__all__ = ["Audit", "Check", "Violation", "audit"]

"""Explanations of a price, or of what an agent did, computed from the run folder alone.

`price` and `agent` gather the facts into the records of `answers`, and `prose` puts those into words.
"""

from gridbid.experiments.explain.agent import explain_agent
from gridbid.experiments.explain.answers import AgentExplanation, PriceExplanation
from gridbid.experiments.explain.price import explain_price
from gridbid.experiments.explain.prose import price_sections

__all__ = ["AgentExplanation", "PriceExplanation", "explain_agent", "explain_price", "price_sections"]

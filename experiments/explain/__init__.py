"""Why a price was what it was, and why an agent did what it did, from the run folder alone."""

from gridbid.experiments.explain.agent import explain_agent
from gridbid.experiments.explain.answers import AgentExplanation, PriceExplanation
from gridbid.experiments.explain.price import explain_price
from gridbid.experiments.explain.prose import price_sections

__all__ = ["AgentExplanation", "PriceExplanation", "explain_agent", "explain_price", "price_sections"]

"""The green-energy market that a scenario's green utilities call for."""

from gridbid.agents.world import World
from gridbid.experiments.scenario.files import naming
from gridbid.grid.quantities import Floats
from gridbid.market.clearing.green import Buyers
from gridbid.market.keys import MarketKeys
from gridbid.market.mechanisms.tape.synthetic_prices import wandering_price
from gridbid.market.rules.green_market import GreenAuction, GreenKeys, GreenMarket, GreenSeller, GreenTape
from gridbid.market.trading.roster import Roster

MEDIAN_PRICES = {"price": 30.0, "regulation_price": 9.0}  # near the synthetic tape's energy and regulation


def build_green(rules: MarketKeys, roster: Roster, world: World) -> GreenMarket | None:
    given = [key for key, value in rules.green if value != GreenKeys.model_fields[key].default]
    if not any(isinstance(resource, GreenSeller) for resource in roster.resources):
        if given:
            world.warnings["market.green has no effect: there is no green utility."] = None
        return None
    if rules.design == "nodal":
        return GreenAuction(world.clock, roster, rules.green)
    world.warnings |= {
        f"market.green.{key} has no effect on a tape.": None for key in given if key in Buyers._fields
    }
    has_own = rules.green.regulation_price or (rules.reserves and "regulation" not in roster.products)
    regulation = _prices("regulation_price", rules, world) if has_own else None
    return GreenTape(world.clock, roster, _prices("price", rules, world), regulation)


def _prices(key: str, rules: MarketKeys, world: World) -> Floats:
    if source := getattr(rules.green, key):
        with naming(f"market.green.{key}"):
            return world.values(source, world.clock.interval_s)
    if rules.day_ahead or rules.real_time:
        world.warnings[f"market.green.{key} names no file, so it is synthetic beside recorded prices."] = None
    return wandering_price(f"green {key}", MEDIAN_PRICES[key], world.clock, world.weather)

"""The built-in kinds of agent."""

from gridbid.agents.asset import Asset
from gridbid.agents.generator.asset import Generator
from gridbid.agents.load.asset import Load
from gridbid.agents.microgrid.asset import Microgrid
from gridbid.agents.renewable.asset import Hydro, SolarFarm, WindFarm
from gridbid.agents.storage.asset import Storage
from gridbid.agents.trader.asset import Trader
from gridbid.agents.vpp.asset import VirtualPowerPlant

KINDS: dict[str, type[Asset]] = {
    kind.kind: kind
    for kind in (
        Storage,
        VirtualPowerPlant,
        Microgrid,
        Generator,
        WindFarm,
        SolarFarm,
        Hydro,
        Load,
        Trader,
    )
}

"""Profiles of load and renewable output: day-ahead forecasts and actuals, recorded or synthetic."""

from gridbid.grid.profiles.profile import Blurred, Profile, Recorded, Scaled
from gridbid.grid.profiles.synthetic import RtsLoad, Solar, Steady, Wind
from gridbid.grid.profiles.weather import Weather

__all__ = ["Blurred", "Profile", "Recorded", "RtsLoad", "Scaled", "Solar", "Steady", "Weather", "Wind"]

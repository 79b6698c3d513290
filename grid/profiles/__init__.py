"""Profiles: a day-ahead forecast and what then happens, recorded or synthetic."""

from gridbid.grid.profiles.profile import Profile, Recorded, Scaled
from gridbid.grid.profiles.synthetic import RtsLoad, Solar, Wind
from gridbid.grid.profiles.weather import Weather

__all__ = ["Profile", "Recorded", "RtsLoad", "Scaled", "Solar", "Weather", "Wind"]

"""System operations: forecasts, unit schedules, outages, fast starts, regulation and metering."""

"""Metrics, plots, the report and sweeps."""

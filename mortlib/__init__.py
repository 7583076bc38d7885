"""Estimate fish mortality from tags and telemetry."""

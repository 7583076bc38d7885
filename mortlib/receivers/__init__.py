"""From the files that receivers give to telemetry histories."""

"""The hazard kernel, periods, and the ways a rate can vary through time."""

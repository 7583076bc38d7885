"""The methods, one in each file."""

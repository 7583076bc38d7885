"""The posterior of any rates and any source of evidence."""

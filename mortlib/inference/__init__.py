"""Maximum likelihood for any rates and any source of evidence."""

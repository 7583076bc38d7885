"""Checked, read-only data objects. They know nothing of files or models."""

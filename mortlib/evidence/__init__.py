"""Sources of evidence. Each turns rates into the probability of one kind of data."""

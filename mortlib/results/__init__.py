"""What an analysis returns: estimates, fits, checks of fit and comparisons."""

"""Stage 3: the scale, kurtosis, sphericity and overlaps of the classes."""

"""Stage 7: from distances to probabilities."""

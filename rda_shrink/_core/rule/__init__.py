"""Stage 6: from distances to probabilities."""

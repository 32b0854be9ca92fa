"""Several closed-form fits on views of the rows, blended by their held-out probabilities."""

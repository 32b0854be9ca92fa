"""Several closed-form fits on views of the samples, blended by their held-out probabilities."""

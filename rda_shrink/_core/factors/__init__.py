"""Stage 5: distances under the estimated covariances."""

"""Stage 2: class means, the working units, and the sample covariances."""

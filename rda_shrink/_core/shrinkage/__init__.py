"""Stage 4: the weights A and ridges r of least mean squared error."""

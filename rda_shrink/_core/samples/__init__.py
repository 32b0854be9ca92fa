"""Stage 1: the training samples, and which of them count."""

"""Stage 1: the training rows, and which of them count."""

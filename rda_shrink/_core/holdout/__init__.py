"""Stage 6: distances of training samples from classes that were fitted without them."""

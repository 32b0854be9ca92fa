"""New samples take steps 1 to 3, and then the roles that their columns had in training."""

"""Step 4: which column is the class, which identify samples, and which give the class away."""

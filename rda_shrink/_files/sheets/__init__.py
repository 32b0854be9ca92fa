"""Step 3: a sample sheet is joined to the measurements."""

"""Step 1: a file's bytes become rows of cells, or at once a `Table`."""

"""Step 2: rows of cells become named columns, and their text becomes numbers or categories."""

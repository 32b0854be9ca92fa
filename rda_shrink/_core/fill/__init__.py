"""Fill in missing values, in the training samples and in new ones, and find wild values."""

"""Impute missing values, in the training samples and in new ones, and treat wild values."""

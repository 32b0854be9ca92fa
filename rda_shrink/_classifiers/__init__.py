"""The four classifiers. They differ only in how they get the weights."""

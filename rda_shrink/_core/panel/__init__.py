"""A small panel of features: its selection, and figures from folds that select again."""

"""Logarithms and normalisation, which are learned without the labels."""

"""Fit and predict on Dask collections. Only this package imports Dask, and only on use."""

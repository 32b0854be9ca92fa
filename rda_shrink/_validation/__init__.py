"""Checks on parameters and data, made once at the door of each estimator."""

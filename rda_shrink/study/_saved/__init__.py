"""The model file that ``rda-shrink fit`` writes.

A `Predictor` (predictor) <-> plain data (contents, checked by shapes) <-> a ZIP file (archive)
"""

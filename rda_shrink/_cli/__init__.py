"""The rda-shrink command."""

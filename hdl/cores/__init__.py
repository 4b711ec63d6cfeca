"""Whole cores, a folder for each family."""

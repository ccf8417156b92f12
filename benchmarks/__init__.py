"""Measurements of the optimizer against other methods. Not part of the installed package."""

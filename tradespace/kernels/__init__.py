"""Compiled arithmetic in SI floats. Nothing here knows of xarray, units or files."""

"""Falck and Gefert's change of inclination."""

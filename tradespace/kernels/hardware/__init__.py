"""Thrusters as kernels see them."""

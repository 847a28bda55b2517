"""Builds, keeps and loads the kernel: all that touches numba's or llvmlite's insides."""

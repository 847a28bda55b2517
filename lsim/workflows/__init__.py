"""Whole jobs that read, compute and write."""

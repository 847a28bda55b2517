"""Estimation and the classic models."""

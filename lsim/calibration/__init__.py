"""Fit FSIM to a fishery's landings, indices, ages and lengths."""

"""Write, check, run and export a problem's files."""

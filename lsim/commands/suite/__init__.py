"""The nine programs of the 1989 manual."""

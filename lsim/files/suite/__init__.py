"""The files of the 1989 suite, BIO to LENGTH, and its run and batch files."""

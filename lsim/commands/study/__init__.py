"""Management studies, reference points and rebuilding."""

"""Turn a stock assessment into a problem that retraces it."""

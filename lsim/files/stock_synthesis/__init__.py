"""Report.sso, the report of a Stock Synthesis assessment."""

"""Users' spreadsheets and CSV files."""

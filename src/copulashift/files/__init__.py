"""Reading tables, and writing reports and CSV."""

"""Results as people get them: sentences, tables, plots, the report, and CSV and SUMO files."""

"""A result as people read it: sentences, tables, plots, the report and the result folder."""

"""The third stage: which part of the lab each table is, and each column's role and unit."""

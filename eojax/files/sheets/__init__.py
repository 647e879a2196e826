"""A planner's tables: workbooks, folders of CSV files, and data frames. docs/how-to/tables.md has the rules."""

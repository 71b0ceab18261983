"""Delimited text, workbooks and Markdown tables, as people really save them."""

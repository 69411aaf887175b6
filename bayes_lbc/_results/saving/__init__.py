"""Results as files.

A file holds the cleaned table and the estimates. Loading prepares the table anew, through the same checks
as any formula, so a file can run nothing that a formula cannot.
"""

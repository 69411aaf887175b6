"""One module for each format. Each takes a table's text, and keeps it from being read as markup."""

"""From a file or a table to the prepared arrays that the engines read."""

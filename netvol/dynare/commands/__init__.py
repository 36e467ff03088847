"""A file's commands and blocks, followed in order."""

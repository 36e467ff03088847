"""A file's equations as a graph of expressions, with their derivatives."""

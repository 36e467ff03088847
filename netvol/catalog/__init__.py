"""Built-in models by name, and what the general functions take from a paper by default."""

"""All of Saijo (2025), from source files or on the built-in economy."""

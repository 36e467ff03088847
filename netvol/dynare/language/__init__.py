"""The .mod language: its source text, grammar, statements and declarations."""

"""Dynare's .mod files as models. Their text is parsed, and never run. See docs/dynare.md.

`macros` expands the text and `language` parses it. `symbolic` makes a graph of the equations, and
`commands` follows the other statements in order, with `matlab` for their values. `building` joins
the two into a model. `reader` is the way in.
"""

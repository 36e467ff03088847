"""Dynare's .mod files as models. Their text is parsed, and never run. See docs/dynare.md."""

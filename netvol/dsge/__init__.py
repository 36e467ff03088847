"""Rational-expectations models: their definition, solution, analysis and estimation."""

"""The steady state and the first-order solution, on arrays alone."""

"""The firm's policy and the moments that it implies, on arrays alone."""

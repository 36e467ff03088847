"""A model's likelihood and its posterior."""

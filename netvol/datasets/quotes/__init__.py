"""Price quotes, from files to a clean table of products by month."""

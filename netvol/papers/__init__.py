"""One folder for each paper: its model, data recipe, exercises, published tables and report."""

"""The model that a command of a file solves or estimates, with notes on where Dynare differs."""

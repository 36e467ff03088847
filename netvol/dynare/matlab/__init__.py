"""The part of MATLAB that .mod files lean on."""

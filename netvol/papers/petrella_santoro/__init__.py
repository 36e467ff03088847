"""Petrella and Santoro (2010): optimal policy with durables and input-output linkages."""

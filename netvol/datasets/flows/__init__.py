"""Any country's symmetric input-output table, and the network that it implies."""

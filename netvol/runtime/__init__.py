"""What the work runs on: precision, devices, threads, clusters, checkpoints and compilation."""

"""A production network, its checks and its folder."""

"""What a first-order solution implies: impulse responses, moments and decompositions."""

"""How little counts as nothing: far above floating-point error, and far below any figure that matters."""

# Volumes and prices are compared at this many places, so that a cost over a volume ties with its equal.
DECIMALS = 9
DUST = 1e-9  # the last of those places

"""Pictures of a code. Matplotlib is slow to load, so import these only to draw."""

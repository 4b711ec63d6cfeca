"""Measuring error rates: simulating batches, spreading them over workers, keeping and showing the counts."""

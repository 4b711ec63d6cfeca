"""Published figures and claims, the paper's and 5G's, beside our own runs."""

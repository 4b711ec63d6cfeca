"""The 5G NR cores, which take a new code with every frame."""

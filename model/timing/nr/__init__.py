"""The timing of the 5G NR cores: how long their blocks take, and their cycle models."""

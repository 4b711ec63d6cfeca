"""The polar chain of 5G NR (3GPP TS 38.212): BCH, DCI and UCI."""

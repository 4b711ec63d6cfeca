"""What a core decodes, whatever its family: one code, several, or 5G's links."""

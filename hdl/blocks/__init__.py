"""The blocks from which every core is assembled."""

"""Noticing LLRs that are not what the flags say, and finding by trial what they are."""

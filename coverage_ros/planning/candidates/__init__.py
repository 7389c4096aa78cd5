"""Choosing places among candidates: one table of what each is worth, and one search over it."""

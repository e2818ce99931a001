"""Writes the Companion blocks in grc/."""

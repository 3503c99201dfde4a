"""Measures commands, checks their answers against each other, and writes the tables."""

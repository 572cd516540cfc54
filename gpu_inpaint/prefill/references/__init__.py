"""Fills holes with what other photographs of the scene show there."""

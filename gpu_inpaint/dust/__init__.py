"""Finds dust, hairs, cracks and scratches on a scan, and a sensor's dust in a sky."""

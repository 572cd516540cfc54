"""Takes arrays as other libraries hold them, and gives results back in the same kind."""

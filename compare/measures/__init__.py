"""Errors, references, conservation, times and the verdict."""

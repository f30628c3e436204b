"""Finite volumes on a fixed square grid."""

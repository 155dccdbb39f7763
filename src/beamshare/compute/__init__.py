"""Compiling, vector lanes, threads and scratch space. Nothing here knows of satellites."""

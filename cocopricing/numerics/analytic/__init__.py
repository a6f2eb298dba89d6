"""Closed forms: first passage, barrier options and European digitals."""

"""Populations and surveys whose truth is known."""

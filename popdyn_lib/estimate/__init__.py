"""Estimators of trend and variance: counts in, frozen results out."""

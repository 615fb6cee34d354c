"""Counts whose clumping is a hidden Gaussian field: tests of covariates, and their effects."""

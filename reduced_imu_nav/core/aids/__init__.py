"""Aids: each is a residual, a Jacobian and a noise in one place."""

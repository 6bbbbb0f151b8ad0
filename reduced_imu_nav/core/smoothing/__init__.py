"""Hindsight: a backward pass over the steps that a navigator has taken."""

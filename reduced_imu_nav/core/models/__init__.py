"""The process model: how the states move from step to step."""

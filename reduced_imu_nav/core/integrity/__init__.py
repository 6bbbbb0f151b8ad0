"""Fault detection, isolation and recovery, and the protection level."""

"""The receiver's stream: fixes, velocities, and the track that they draw."""

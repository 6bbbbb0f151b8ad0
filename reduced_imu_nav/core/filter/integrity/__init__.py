"""Parts that watch for faults: stuck axes, and sources that disagree."""

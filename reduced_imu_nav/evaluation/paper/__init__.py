"""The experiments of Sun, Petovello and Cannon (2008), on simulated and on real drives."""

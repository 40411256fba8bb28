"""The search for a function that is declared noisy: replications, and stochastic kriging."""

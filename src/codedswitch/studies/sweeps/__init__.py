"""Random layouts over a grid of settings, and the paper's figures."""

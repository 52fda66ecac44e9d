"""What core itself offers: plain graphs, their readers and the labeling solvers."""

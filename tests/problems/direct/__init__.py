"""For each problem, the maximum found without EM, from a likelihood that is written afresh."""

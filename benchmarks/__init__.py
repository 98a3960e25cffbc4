"""Speed and memory: ratios to peers (`make bench`), and the asv suite that tracks commits."""

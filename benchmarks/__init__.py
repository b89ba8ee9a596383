"""Speed beside the peers, with the accuracy reached: `python -m benchmarks [NAME...]`."""

"""Building what can be asked about from the model's rows: each kind of subject picks its laws and its solver."""

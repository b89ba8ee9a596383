"""The catalogue of measures, the subjects that they apply to, and answering requests."""

"""Published figures beside ours: `python -m validation [DATA] > docs/validation.md`."""

"""The input sheets as Pydantic models: cells in, checked rows out."""

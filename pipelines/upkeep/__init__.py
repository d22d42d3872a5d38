"""Looking after stores: what `python -m pipelines.store` does. None of it needs Ray."""

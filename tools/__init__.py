"""What `run.py` runs: the environment, the book's build and the notebook conventions."""

"""What every estimator shares: rounds, accumulators, the stopping rule, executors and checkpoints.

Start at `run_rounds` in ``_run.py``.
"""

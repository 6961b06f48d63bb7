"""Measurements. Run each as `python -m benchmarks.NAME`; docs/benchmarks.md has the results."""

import os

# Every solver gets one thread. This must precede the import of NumPy.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

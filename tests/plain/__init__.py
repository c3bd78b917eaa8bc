"""The paper's algorithms in plain, vectorised NumPy: the kernels' reference, and the benchmark's baseline."""

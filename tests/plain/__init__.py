"""The paper's algorithms in plain, vectorised NumPy: what the kernels are tested against, and the benchmark's baseline."""

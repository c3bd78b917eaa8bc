"""Linear algebra on matrices of a few rows, where a call to BLAS costs more than the work."""

import math

import numpy as np

from .jit import MATRIX, REAL, VECTOR, Array, kernel


@kernel(VECTOR)
def norm(vector: Array) -> float:
    total = 0.0
    for value in vector:
        total += value * value
    return math.sqrt(total)


@kernel(VECTOR, REAL)
def shrink_factor(vector: Array, limit: float) -> float:
    """The factor, at most 1, that brings the vector's length within `limit`."""
    length = norm(vector)
    return limit / length if length > limit else 1.0


@kernel(MATRIX, VECTOR)
def matvec(matrix: Array, vector: Array) -> Array:
    result = np.zeros(matrix.shape[0])
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            result[i] += matrix[i, j] * vector[j]
    return result


@kernel(MATRIX, MATRIX)
def matmul(left: Array, right: Array) -> Array:
    result = np.zeros((left.shape[0], right.shape[1]))
    for i in range(left.shape[0]):
        for k in range(left.shape[1]):
            factor = left[i, k]
            if factor != 0.0:
                for j in range(right.shape[1]):
                    result[i, j] += factor * right[k, j]
    return result


@kernel(MATRIX, MATRIX)
def congruence(outer: Array, inner: Array) -> Array:
    """outer · inner · outerᵀ for a symmetric `inner`."""
    return matmul(outer, matmul(outer, inner).T)


@kernel(MATRIX)
def log_determinant(matrix: Array) -> float:
    """Of a symmetric positive definite matrix, from the pivots of its elimination."""
    rest, total = matrix.copy(), 0.0
    for k in range(len(rest)):
        total += math.log(rest[k, k])
        for i in range(k + 1, len(rest)):
            factor = rest[i, k] / rest[k, k]
            for j in range(k + 1, len(rest)):
                rest[i, j] -= factor * rest[k, j]
    return total


@kernel(MATRIX)
def inverse(matrix: Array) -> Array:
    """Inverse of a symmetric positive definite matrix, by Gauss-Jordan elimination, which then needs no pivoting."""
    size = matrix.shape[0]
    result = matrix.copy()
    for k in range(size):
        pivot = 1.0 / result[k, k]
        result[k, k] = 1.0
        for j in range(size):
            result[k, j] *= pivot
        for i in range(size):
            factor = result[i, k]
            if i != k and factor != 0.0:
                result[i, k] = 0.0
                for j in range(size):
                    result[i, j] -= factor * result[k, j]
    return result

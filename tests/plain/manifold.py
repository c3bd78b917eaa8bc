"""R3 x S3 x R on arrays of any leading shape."""

import numpy as np


def multiply(a, b):
    vector = a[..., 3:] * b[..., :3] + b[..., 3:] * a[..., :3] + np.cross(a[..., :3], b[..., :3])
    return np.concatenate([vector, a[..., 3:] * b[..., 3:] - (a[..., :3] * b[..., :3]).sum(-1, keepdims=True)], -1)


def conjugate(q):
    return q * [-1, -1, -1, 1]


def quaternion(turn):
    angle = np.linalg.norm(turn, axis=-1, keepdims=True)
    return np.concatenate([turn * np.sinc(angle / 2 / np.pi) / 2, np.cos(angle / 2)], -1)


def turn(q):
    q = np.where(q[..., 3:] < 0, -q, q)
    half = np.arctan2(np.linalg.norm(q[..., :3], axis=-1, keepdims=True), q[..., 3:])
    return 2 * q[..., :3] / np.sinc(half / np.pi)


def matrix(q):
    cross = np.cross(np.eye(3), q[..., None, :3])
    return np.eye(3) + 2 * q[..., 3:, None] * cross + 2 * cross @ cross


def blocks(position, rotation):
    result = np.tile(np.eye(7), (*rotation.shape[:-2], 1, 1))
    result[..., :3, :3], result[..., 3:6, 3:6] = position, rotation
    return result


def exp(base, tangent):
    q = multiply(quaternion(tangent[..., 3:6]), base[..., 3:7])
    return np.concatenate([base[..., :3] + tangent[..., :3], q, base[..., 7:] + tangent[..., 6:]], -1)


def log(base, point):
    change = point - base
    return np.concatenate(
        [change[..., :3], turn(multiply(point[..., 3:7], conjugate(base[..., 3:7]))), change[..., 7:]], -1
    )


def transport(start, end):
    return blocks(np.eye(3), matrix(quaternion(log(start, end)[..., 3:6] / 2)))


def from_frame(frame, local):
    position = frame[..., :3] + (matrix(frame[..., 3:7]) @ local[..., :3, None])[..., 0]
    return np.concatenate(
        [position, multiply(frame[..., 3:7], local[..., 3:7]), local[..., 7:] + 0 * position[..., :1]], -1
    )


def into_frame(frame, point):
    back = conjugate(frame[..., 3:7])
    position = (matrix(back) @ (point[..., :3] - frame[..., :3])[..., None])[..., 0]
    return np.concatenate([position, multiply(back, point[..., 3:7]), point[..., 7:] + 0 * position[..., :1]], -1)


def carried(rotation, covariance):
    return rotation @ covariance @ np.swapaxes(rotation, -1, -2)


def place(gaussians, frames):
    """Equations 5 and 1: every local Gaussian out of its frame, then the product over the frames that are used."""
    rotation = matrix(frames[:, 3:7])
    means = from_frame(frames, gaussians.means)
    precisions = (
        np.linalg.inv(carried(blocks(rotation, rotation), gaussians.covariances)) * gaussians.used[..., None, None]
    )
    mean = means[np.arange(len(means)), gaussians.used.argmax(axis=1)]
    for _ in range(30):
        moved = carried(transport(means, mean[:, None]), precisions)
        covariance = np.linalg.inv(moved.sum(axis=1))
        step = (covariance @ (moved @ log(mean[:, None], means)[..., None]).sum(axis=1))[..., 0]
        mean = exp(mean, step)
        if np.abs(step).max() < 1e-7:
            break
    return mean, covariance


def kl(mean, covariance, other_mean, other_covariance):
    precision, offset = np.linalg.inv(other_covariance), log(other_mean, mean)
    ratio = precision @ carried(transport(mean, other_mean), covariance)
    distance = np.einsum("...i,...ij,...j", offset, precision, offset)
    return (np.trace(ratio, axis1=-2, axis2=-1) - 7 - np.linalg.slogdet(ratio)[1] + distance) / 2

"""Recordings on disk: CSV files as people save them, ROS bags, and Parquet, HDF5 and NumPy files."""

from .options import ReadOptions
from .reading import read_recording, read_recordings, read_scene
from .writing import write_recording

__all__ = ["ReadOptions", "read_recording", "read_recordings", "read_scene", "write_recording"]

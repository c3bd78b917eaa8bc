"""From a camera's pictures to the poses of marked parts, and calibration. Most of it needs the extra `vision`."""

"""The two periods that everything keeps to, in seconds."""

SERVO_PERIOD = 0.001  # of the driver's loop
STREAM_PERIOD = 0.02  # of references, states and ticks of the tree; a skill's durations count these

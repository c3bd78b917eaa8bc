"""What runs at 1 kHz: the setpoint, the impedance law and the watch on the limits."""

"""What runs at 1 kHz: the setpoint, the impedance law, the relief after a stop and the watch on the limits."""

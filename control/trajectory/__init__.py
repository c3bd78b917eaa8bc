"""From a skill's states to references: LQT, retiming and playback."""

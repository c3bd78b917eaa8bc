"""The embedded MuJoCo cell."""

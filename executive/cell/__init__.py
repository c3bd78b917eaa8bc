"""What leaves know and use: the arm, and the beliefs about the parts."""

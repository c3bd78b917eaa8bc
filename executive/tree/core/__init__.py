"""What every tree is made of: nodes, ports and ticking."""

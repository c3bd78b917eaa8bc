"""BehaviorTree.CPP's own nodes."""

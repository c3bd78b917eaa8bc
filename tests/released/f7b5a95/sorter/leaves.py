from pathlib import Path

from cellwright.executive.tree import Input, Leaf, Status


class WaitForSignal(Leaf):
    """Waits until a signal is high."""

    signal = Input(str, "The file that stands for it")

    def update(self) -> Status:
        self.feedback_message = f"waiting for {self.signal}"
        return Status.SUCCESS if Path(self.signal).exists() else Status.RUNNING

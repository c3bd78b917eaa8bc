"""The cell as a unit on an OPC UA server."""

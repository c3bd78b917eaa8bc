"""Signals on a Modbus TCP device, and the device that stands in for one."""

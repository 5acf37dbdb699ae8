"""Modbus TCP, for the PLC or HMI of a press."""

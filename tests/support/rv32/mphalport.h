// Nothing of the hardware layer is used.

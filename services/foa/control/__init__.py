"""The control loop: measure each device, decide its command, send it and log it."""

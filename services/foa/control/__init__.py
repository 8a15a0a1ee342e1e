"""Control: measure each device, decide its command, send it and log it."""

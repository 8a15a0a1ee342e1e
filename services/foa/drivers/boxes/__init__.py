"""The kinds of box that stand between the agent and a device, one protocol a file."""

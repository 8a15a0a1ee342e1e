"""The parts of the `service` benchmark."""

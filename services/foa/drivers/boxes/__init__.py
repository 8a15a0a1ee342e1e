"""A box is the relay, meter, gateway or broker through which the agent reaches a device.

Each protocol has a file here.
"""

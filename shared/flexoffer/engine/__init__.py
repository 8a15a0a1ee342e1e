"""Offers as arrays, and the compiled kernels that plan and check them."""

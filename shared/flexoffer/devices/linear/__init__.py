"""Offers from any linear state-space model, and the control that follows them."""

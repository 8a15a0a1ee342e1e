"""Offers, from their arrival to the end of their life."""

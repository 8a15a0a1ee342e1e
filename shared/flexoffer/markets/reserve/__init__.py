"""Sustained flexibility: what a fleet can add or shed for a duration, from each slice on.

The model is that of section 2.2 of Salgado Bravo, "Demand-side Flexibility Integration into Virtual
Power Plant models" (PhD thesis, Edinburgh, 2026), stated on FlexOffers.
"""

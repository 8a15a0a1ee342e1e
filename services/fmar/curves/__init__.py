"""Supply and demand of a cleared product, and how much of them a participant may see."""

"""Export and erasure of a prosumer's data, and how long anything is kept."""

"""Add up awards and settlements over a day or a month."""

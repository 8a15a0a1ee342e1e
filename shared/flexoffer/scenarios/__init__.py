"""Forecast a day's weather and prices, as scenarios with probabilities. Start at `forecasting`."""

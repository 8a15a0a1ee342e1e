"""FOA, the agent: it makes FlexOffers from devices, and turns schedules into commands."""

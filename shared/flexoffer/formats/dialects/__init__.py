"""FlexOffers and schedules in the JSON of other systems."""

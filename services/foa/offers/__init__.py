"""Before each planning period, the agent makes a new offer for every device."""

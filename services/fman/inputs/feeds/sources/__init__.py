"""One module for each public service. They need no database, so a command uses them too."""

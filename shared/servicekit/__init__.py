"""What every service needs: settings, database, auth, jobs, clock, errors and a client."""

"""What every service needs: settings, database, auth, jobs, clock, errors and a client.

A service describes itself in a `Blueprint`; `build_app(Service(blueprint, settings, clock))` is
its app. `fman.app` is an example.
"""

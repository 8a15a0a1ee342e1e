import os
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest

from servicekit.clock import SYSTEM_CLOCK
from servicekit.service import Service
from servicekit.settings import ServiceSettings
from tests.production.probe import BLUEPRINT


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def database_url(postgres):
    return postgres.new_url()


@pytest.fixture
def start(database_url, stack):
    """Starts a replica of the probe, as often as it is called."""

    def start(blueprint=BLUEPRINT, clock=SYSTEM_CLOCK, broker_url=None, lease_seconds=60, **parts):
        settings = ServiceSettings(
            database_url=database_url,
            broker_url=broker_url,
            background=False,
            lease_seconds=lease_seconds,
        )
        service = Service(replace(blueprint, **parts), settings, clock)
        stack.enter_context(service.resources)
        return service

    return start


@pytest.fixture
def python(stack):
    """Starts Python with these arguments and variables, and kills it after the test."""

    def python(*arguments, stderr=None, **variables):
        process = subprocess.Popen(
            [sys.executable, *arguments],
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    return python

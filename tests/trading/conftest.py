import pytest

from tests.trading.network import Network, Rack


@pytest.fixture(scope="package")
def rack(tmp_path_factory):
    rack = Rack(tmp_path_factory.mktemp("servers"))
    yield rack
    rack.stop()


@pytest.fixture
def network(rack, caplog):
    network = Network(rack)
    yield network
    for server in network.servers:
        server.empty()
    assert not [record.exc_text for record in caplog.get_records("call") if record.exc_info]

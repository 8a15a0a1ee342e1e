from tests.library.devices.test_comfort_bands import HOME, NIGHT


def test_the_agent_lets_a_simulated_room_cool_and_warms_it_in_time(system):
    night = NIGHT | {"start": "00:00", "end": "04:00"}
    system.add(HOME | {"comfort": [night], "solar_aperture_m2": 1, "allowed_drop_k": 3})
    system.run_until(1.5)
    assert system.status("hp")["level"] < 20.6
    system.run_until(3.05)
    assert system.status("hp")["level"] >= 20.5

from servicekit.ids import new_id, seeded_ids


def test_ids_repeat_within_a_simulation_and_never_outside_it():
    def run(seed):
        with seeded_ids(seed):
            inside = [new_id(), new_id()]
        return inside, new_id()

    (first, after_first), (second, after_second) = run(1), run(1)
    assert first == second != run(2)[0]
    assert len({*first, after_first, after_second}) == 4

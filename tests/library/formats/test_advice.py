import pickle

import pytest

from flexoffer import InputError
from flexoffer.advice import Hint, as_flag, as_keyword, as_query_parameter, hint_style, hints_in
from flexoffer.formats import read_prices, read_text

AMBIGUOUS = "start,price_eur_per_mwh\n01/02/2024 11:00,5\n01/02/2024 12:00,6\n"


def refusal(path):
    with pytest.raises(InputError) as caught:
        read_prices(path, timezone="UTC")
    return caught.value


@pytest.mark.parametrize(
    ("style", "written"),
    [
        (as_flag, "--date-order"),
        (as_query_parameter, "?date_order"),
        (as_keyword, "date_order=..."),
    ],
)
def test_each_caller_names_a_hint_in_its_own_way(saved, style, written):
    with hint_style(style):
        assert str(refusal(saved(AMBIGUOUS))).endswith(f"; pass {written} with dmy, mdy or ymd")


def test_a_hint_stays_data_behind_the_files_name_and_across_processes(saved):
    path = saved(AMBIGUOUS)
    error = pickle.loads(pickle.dumps(refusal(path)))
    assert str(error).startswith(f"{path.name}: line 2: ")
    assert hints_in(error.cause) == [Hint("date_order", role="request")]


def test_a_reader_that_takes_no_encoding_asks_for_none(tmp_path):
    path = tmp_path / "note.txt"
    path.write_bytes("Привет, мир".encode("cp1251"))
    with pytest.raises(InputError, match=r"save it as UTF-8$"):
        read_text(path)
    assert hints_in(refusal(path).cause) == [Hint("encoding", role="request")]

"""Many tests lean on `says`, so it must not let a wrong value through."""

import pytest

from tests.support import says

TEXT = "line 21: s12 is unsure, by 0.5 s, -6 s or 1,400.5 m.\nGive --range 9."


@pytest.mark.parametrize("words", ["line 21 ... s12 ... 0.5 s", "-6 s ... 1,400.5", "--range 9"])
def test_the_wording_between_the_values_is_free(words):
    assert says(TEXT, words)


@pytest.mark.parametrize("words", ["line 2", "s1", "sure", "5 s", "6 s", "1,400", "400.5", "0 5"])
def test_a_part_of_a_word_or_a_number_is_not_enough(words):
    assert not says(TEXT, words)


@pytest.mark.parametrize("words", ["s12 ... line 21", "s12 ... --range"])
def test_the_values_stand_in_order_on_one_line(words):
    assert not says(TEXT, words)

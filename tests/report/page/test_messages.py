from tests.report.drawn import chatty
from tests.report.page.driving import cells, find, picture, scrub


def test_a_message_is_listed_as_text_and_drawn_when_it_arrives(show):
    page = show(*chatty())
    find(page, "s0")
    assert cells(page, "messages") == [["12", "to s1", "<b>$hi$"], ["32", "to s1, lost", "<b>$hi$"]]
    assert page.locator("#rows span").all_inner_texts()[-2:] == ["Messages", "Its moves"]
    seen = []
    for time in (11, 13, 17):
        scrub(page, time)
        seen.append(picture(page))
    assert seen[0] == seen[2] != seen[1]


def test_of_very_many_messages_the_page_holds_a_sample(show):
    page = show(*chatty(5_000))
    find(page, "s1")
    assert len(cells(page, "messages")) == 30
    assert "5,000 messages in this window, the page holds 2,000" in page.inner_text("#details")

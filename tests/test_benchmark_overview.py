"""A benchmark rewrites its own section of the shared page, and no other."""

from benchmarks.overview import publish


def test_a_section_is_replaced_in_place_and_a_new_one_goes_last(tmp_path):
    page = tmp_path / "README.md"
    page.write_text("# Top\n\nWords.\n\n## [A](a.md)\n\nold\n\n## [B](b.md)\n\nkept\n")
    publish(page, "a", "Renamed", "new")
    publish(page, "c", "C", "added")
    assert page.read_text() == (
        "# Top\n\nWords.\n\n## [Renamed](a.md)\n\nnew\n\n## [B](b.md)\n\nkept\n\n"
        "## [C](c.md)\n\nadded\n"
    )

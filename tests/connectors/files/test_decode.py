"""A file's text encoding is detected, or asked for."""

import pytest


@pytest.mark.parametrize(("name", "page"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("Přerov-Předmostí", "cp1250")])
def test_another_code_page_gets_a_warning_until_it_is_named(read, name, page):
    files = {"locations.csv": f"location\n{name}\n".encode(page)}
    read(files)
    assert "files.encoding" in read.warnings[0]
    assert (read(files, f'files.encoding = "{page}"'), read.warnings) == ({"locations": [{"location": name}]}, [])


def test_western_text_gets_no_warning(read):
    names = ["Århus", "Tromsø", "São João", "Große Straße", "Crème brûlée", "2 m³ £5", "Cañón"]
    rows = read({"locations.csv": "\n".join(["location", *names]).encode("cp1252")})["locations"]
    assert ([row["location"] for row in rows], read.warnings) == (names, [])

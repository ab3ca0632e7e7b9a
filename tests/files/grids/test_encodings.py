# ruff: noqa: RUF001

import random

import pytest

from tests.files.grids.maps import grid_of
from tests.sheets import refusal

# Model-written names and notes, by the code pages that they are saved in.
WORDS = {
    "cp1252": [
        "Müller, Bäckerei Groß, Südbahnhof, Österreich, Hauptstraße 5, Übersee, KÖLN",
        "Hôtel de Ville, Crèche, Besançon, Noël, à côté, L’Étoile, Cœur, Forêt, Île, 2ème, Où",
        "Peña, Logroño, Núñez, Ávila, Nº 5, 1º andar, 3ª, São João, Conceição, Simões, ¿Qué?",
        "Città, Caffè, Forlì, Cantù, Niccolò, Giosuè, è chiuso, Cefalù",
        "Søren, Århus, Tromsø, Næstved, Malmö, Hämeenlinna, Þórður, Ísafjörður, Ærø, België",
        "5 €, £3, 48°12', 20 m², ½ day, A – B, “Top”, Bob’s, 3×4, µg, 1\xa0200, 20 °C, Cola®, § 4",
    ],
    "gbk": [
        "张三, 北京路, 人民公园, A区, 便利店, 已完成, 福田口岸",
        "3号楼, 麦当劳, 是, 否, 星巴克, 停车场, 男",
    ],
    "cp1250": [
        "Łódź, Kraków, Gdańsk, Świętokrzyska, Żabka, Częstochowa, Białystok, Dąbrowa, Poznań",
        "Plzeň, Dvořák, Náměstí Míru, České Budějovice, Lékárna, Průhonice, Žižkov, Třebíč",
        "Győr, Hősök tere, Petőfi, Fűzfő, Gödöllő, Pécs, Műhely, Erzsébet",
        "Kovačević, Varaždin, Đakovo, Čakovec, Šibenik, Petrović, Poreč",
    ],
    "cp1254": ["İstanbul, Kadıköy, Şişli, Beşiktaş, Muğla, Çarşı, Eczacı, Yıldız, Bağcılar, Fırın"],
    "cp1251 koi8-r cp866": [
        "Москва, ул. Ленина, Аптека №5, рынок, ВОКЗАЛ, Юля, Школа, Пятёрочка, да"
    ],
    "cp1251": ["Київ, Львів, Хрещатик, Їжак, Пловдив, България, Ђорђе, Одеса"],
    "cp949": ["서울역, 김민수, 강남구, 편의점, 중앙공원, 시장, 부산, 해운대, 약국, 3번 출구"],
    "cp932 euc-jp": ["東京駅, 佐藤, コンビニ, 渋谷区, さくら公園, 市役所, 大阪, 郵便局, 3丁目"],
    "cp1253": ["Αθήνα, Πάτρα, Φαρμακείο, Αγορά, Σύνταγμα, Νίκος"],
}
LANGUAGES = [
    pytest.param(codec, words.split(", "), id=f"{codec}-{number}")
    for codecs, languages in WORDS.items()
    for codec in codecs.split()
    for number, words in enumerate(languages)
]


def read_back(words, codec, **options):
    """Whether a table with these names comes back as it was, and how it was read."""
    words = [word.encode(codec, "ignore").decode(codec) for word in words]
    text = "id,lat,lon\n" + "".join(f"{word},48.21,16.37\n" for word in words)
    grid = grid_of(text.encode(codec), **options)
    return grid.columns[0].texts()[1:] == words, grid.code_page


@pytest.mark.parametrize(("codec", "words"), LANGUAGES)
def test_a_table_of_five_names_is_read_right(codec, words):
    chance = random.Random(0)
    tables = [chance.sample(words, 5) for _ in range(10)]
    assert not [table for table in tables if not read_back(table, codec)[0]]


@pytest.mark.parametrize(("codec", "words"), LANGUAGES)
def test_one_name_is_read_right_or_is_said_to_be_unsure(codec, words):
    outcomes = {word: read_back([word], codec) for word in words}
    wrong = {word: page for word, (right, page) in outcomes.items() if not right}
    if codec not in ("cp1252", "gbk"):  # the commonest, which win where there is doubt
        wrong = {word: page for word, page in wrong.items() if page.sure}
    assert not wrong


def test_an_unsure_guess_names_the_other_reading():
    right, code_page = read_back(["Győr"], "cp1250")
    warning = code_page.warning("a.csv")
    assert all(part in warning for part in ("unsure", "'Győr'", "'Gyõr'", "--encoding Windows-125"))
    assert read_back(["Győr"], "cp1250", encoding=code_page.rival[0])[0] != right


def test_a_known_header_settles_a_guess():
    content = b"id,x,y,\xb0\xde\xc5\xd9\n"
    for codec in ("euc-jp", "gbk", "cp949"):
        header = b"\xb0\xde\xc5\xd9".decode(codec)
        grid = grid_of(content, known_headers=lambda row, header=header: row.count(header))
        assert (grid.row(0)[3], grid.code_page.sure) == (header, True)


@pytest.mark.parametrize(
    ("word", "codec", "encoding"),
    [
        ("Søren", "cp850", "CP850"),
        ("Čačak", "cp1250", "1250"),
        ("①番", "cp932", "Shift_JIS"),
        ("똠방", "cp949", "euc-kr"),
        ("東京", "iso2022-jp", "ISO-2022-JP"),
        ("Zoë", "utf-8", "windows-1251"),
        ("Zoë", "utf-8-sig", "windows-1251"),
        ("Zoë", "utf-16", "windows-1251"),
        ("Zoe", "ascii", "utf-16"),
    ],
)
def test_a_given_encoding_holds_unless_the_file_is_unicode(word, codec, encoding):
    assert read_back([word], codec, encoding=encoding) == (True, None)


@pytest.mark.parametrize(
    "encoding", ["klingon", "", "zlib", "rot13", "punycode", "a\0", "undefined"]
)
def test_an_encoding_that_is_none(encoding):
    assert "is not known" in refusal(grid_of, "a,b", encoding=encoding)


def test_text_that_is_not_in_its_encoding():
    for encoding in ("utf-8", "cp949"):
        message = refusal(grid_of, b"a,b\nCaf\xe9,1\n", encoding=encoding)
        assert f"line 2: the text is damaged, or is not {encoding} throughout" in message


@pytest.mark.parametrize("names", ["Zoë\nJosé\n", "Москва\nКиев\n", "北京\n上海\n", "서울\n부산\n"])
def test_damaged_utf8_is_no_code_page(names):
    assert "line 3: the text is damaged" in refusal(grid_of, names.encode() + b"Caf\xe9\n")


def test_the_guess_is_told_for_json_and_for_one_long_line():
    content = f'[{{"note": "{"a" * 2_000_000}", "id": "Рынок"}}]'.encode("cp1251")
    grid = grid_of(content)
    assert (grid.row(0)[1], grid.code_page.name) == ("Рынок", "Windows-1251")

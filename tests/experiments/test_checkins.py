import pytest

from crowdroute import InputError
from crowdroute.experiments.checkins import read_checkins
from tests.experiments.checkin_files import PLACES, foursquare, psql, written

HEADER = "userId\tvenueId\tvenueCategoryId\tvenueCategory\tlatitude\tlongitude\toffset\tutc\n"


def places_in(path, box=None):
    return [tuple(place) for place in read_checkins(path, box).places.tolist()]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (foursquare(), "utf-8"),
        (foursquare(), "cp1252"),
        (foursquare().replace("\n", "\r\n"), "utf-16"),
        (foursquare().replace("\t", ";").replace(".", ","), "utf-8-sig"),
        ("New York, April\n\n" + foursquare(), "utf-8"),
        ((HEADER + foursquare()).replace("\t", ","), "utf-8"),
        (psql(), "utf-8"),
        (psql(PLACES[:20]) + psql(PLACES[20:]), "utf-8"),
        ("Lng,Lat\n" + "".join(f"{lon},{lat}\n" for lat, lon in PLACES), "utf-8"),
    ],
    ids=["tabs", "1252", "utf-16", "commas", "title", "header", "psql", "joined", "bare"],
)
def test_every_layout_gives_the_same_places(tmp_path, text, encoding):
    assert places_in(written(tmp_path, text, encoding=encoding)) == PLACES


def test_a_first_row_without_a_place_and_typeset_numbers(tmp_path):
    text = foursquare([("n/a", "NaN"), ("\uff14\uff10.5", "\u221274")])
    assert places_in(written(tmp_path, text)) == [(40.5, -74)]


def test_a_large_psql_table(tmp_path):
    assert places_in(written(tmp_path, psql(PLACES * 250))) == PLACES * 250


@pytest.mark.parametrize("header", ["", HEADER])
def test_homes_are_left_out_but_not_shops_for_them(tmp_path, header):
    kinds = ["Home (private)", "Furniture / Home Store", "Residential Building (Apartment / Condo)"]
    text = header + "".join(foursquare([place], k) for place, k in zip(PLACES, kinds, strict=False))
    assert places_in(written(tmp_path, text)) == [PLACES[1]]


def test_the_note_counts_what_is_left_out(tmp_path):
    path = written(tmp_path, psql([("", ""), (0, 0), (1, ""), (10, 20), (11, 21), (50, 20)]))
    assert read_checkins(path, (0, 0, 11, 30)).note == (
        "2 of 6 check-ins can be drawn; left out 3 without coordinates and 1 outside the box."
    )


def test_a_box_may_cross_the_date_line(tmp_path):
    path = written(tmp_path, psql([(-17, 179), (-17, -179), (-17, 5)]))
    assert places_in(path, (-20, 170, -10, -170)) == [(-17, 179), (-17, -179)]


def test_bad_rows_are_named_together(tmp_path):
    text = foursquare([(40, -74), (120, -74), (40, "west")]) + foursquare([(4, 7)]).strip() + "\tx"
    path = written(tmp_path, text)
    with pytest.raises(InputError) as error:
        read_checkins(path, None)
    assert str(error.value).splitlines() == [
        f"{path}, row 2: the latitude must be a number from -90 to 90, not '120'",
        f"{path}, row 3: the longitude must be a number from -180 to 180, not 'west'",
        f"{path}, row 4: has more than the table's 8 cells",
    ]


@pytest.mark.parametrize("text", ["", "id,x,y\n1,2,3\n", "1,2,3,4,5,6,7,8\n"])
def test_other_tables_are_refused(tmp_path, text):
    with pytest.raises(InputError, match="has no columns named latitude and longitude"):
        read_checkins(written(tmp_path, text), None)

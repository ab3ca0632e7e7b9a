"""Made-up check-ins in the layouts that people have them in."""

from crowdroute.demo_city import city_places

TIME = "Tue Apr 03 18:00:09 +0000 2012"
PLACES = [tuple(place) for place in city_places(60).tolist()]


def foursquare(places=PLACES, category="Café"):
    return "".join(
        f"{user}\t4a{user:022x}\t4b0001\t{category}\t{lat}\t{lon}\t-240\t{TIME}\n"
        for user, (lat, lon) in enumerate(places)
    )


def psql(places=PLACES):
    header = "   id   | user_id | venue_id |  latitude  |  longitude  |     created_at      \n"
    rule = "--------+---------+----------+------------+-------------+---------------------\n"
    rows = "".join(
        f" {row:6} | {row:7} | {row:8} | {lat:>10} | {lon:>11} | 2012-04-21 17:39:01\n"
        for row, (lat, lon) in enumerate(places)
    )
    return f"{header}{rule}{rows}({len(places)} rows)\n\n"


def written(folder, text, name="checkins.txt", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name

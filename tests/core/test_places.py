import pandas as pd
import pytest

import waypost
from waypost import InputError, Point

EXPECTED = [Point(lat=52.1, lon=1.2), Point(lat=-30.05, lon=-51.15)]


@pytest.mark.parametrize(
    "data",
    [
        b"id,lat,lon\nS\xc3\xa9,52.1,1.2\nb,-30.05,-51.15\n",
        b"Homes in May\r\n\r\nLongitude;Latitude;Name\r\n1,2;52,1;S\xc3\xa9\r\n;;\r\n-51,15;-30,05;b\r\n",
        "ID\tX\tY\nSé\t1.2\t52.1\nb\t-51.15\t-30.05\n".encode("utf-16"),
        "Sé,52.1,1.2\nb,-30.05,-51.15".encode("utf-8-sig"),
    ],
)
@pytest.mark.filterwarnings("ignore::waypost.WaypostWarning")
def test_a_file_of_points_as_people_save_it(tmp_path, data):
    (tmp_path / "points.csv").write_bytes(data)
    places = waypost.read_places(tmp_path / "points.csv")
    assert places == EXPECTED and places.ids == ["Sé", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "points.csv"),
        ("id,lat,lon\na,52.1,\n", "line 2"),
        ("id,lat,lon\na,152.1,1\n", "line 2"),
    ],
)
def test_a_bad_file_of_points(tmp_path, text, message):
    (tmp_path / "points.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        waypost.read_places(tmp_path / "points.csv")


def test_a_data_frame_of_points(engine):
    import waypost_sample

    router = engine.load(waypost_sample.OSM).router()
    frame = pd.DataFrame(
        {"Latitude": [52.1027, 52.118], "lng": [1.2007, 1.248], "beds": [3, 4]}, ["a", "b"]
    )
    found = router.accessibility(frame, opportunities="beds", within=[1, 3600])
    assert found.to_dict() == {
        "origin": ["a", "b"],
        "beds_within_1": [3, 4],
        "beds_within_3600": [7, 7],
    }
    with pytest.warns(waypost.WaypostWarning, match="beds is blank at 1 destination.*such as b"):
        found = router.accessibility(
            frame.assign(beds=[3, None]), opportunities="beds", within=3600
        )
    assert found["beds_within_3600"].tolist() == [3, 3]
    with pytest.raises(InputError, match="Row 'b' of the data frame"):
        router.matrix(frame.assign(lng=[1.2, None]))


def test_a_slice_keeps_its_columns(engine):
    import waypost_sample

    router, places = (
        engine.load(waypost_sample.OSM).router(),
        waypost.read_places(waypost_sample.PLACES)[1:9][:2],
    )
    found = router.accessibility(places, opportunities="jobs", within=3600)
    assert found["jobs_within_3600"].tolist() == [sum(map(int, places.columns["jobs"]))] * 2

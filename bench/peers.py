"""How the peers are set up."""

import functools
import io
import zipfile

import pandas as pd
import pynigiri


def load_nigiri(path, first_date, last_date):
    """Without the footpaths that it would add between nearby stops."""
    config = pynigiri.LoaderConfig()
    config.link_stop_distance = 0
    return pynigiri.load_timetable(
        [pynigiri.TimetableSource("feed", str(path), config)], first_date, last_date
    )


def nigiri_query(timetable, origin, destination, depart):
    query = pynigiri.Query()
    query.start_time = int(depart.timestamp()) // 60
    query.start = [pynigiri.Offset(timetable.find_location(origin), 0)]
    query.destination = [pynigiri.Offset(timetable.find_location(destination), 0)]
    query.start_match_mode = query.dest_match_mode = pynigiri.LocationMatchMode.EXACT
    query.max_transfers = 7
    query.transfer_time_settings = no_change_time()
    return query


@functools.cache
def no_change_time():
    settings = pynigiri.TransferTimeSettings()
    settings.default, settings.factor = False, 0
    return settings


def common_ground(path, folder, last_day=None):
    """A copy of a feed that all three engines read alike.

    Its tables lie at the top of the zip, where pynigiri looks for them. With `last_day` no service
    follows that day, since cafein does not look at the next.
    """
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(folder / path.name, "w") as copy:
        for member in source.namelist():
            if member.endswith(".txt") and not member.startswith("__MACOSX"):
                name, content = member.rpartition("/")[2], source.read(member)
                if name == "stops.txt":
                    content = _each_apart(content)
                if last_day and name in ("calendar.txt", "calendar_dates.txt"):
                    content = _ending_on(content, f"{last_day:%Y%m%d}")
                copy.writestr(name, content)
    return folder / path.name


def _each_apart(stops):
    """cafein does not change between a station's platforms, and pynigiri walks between stops of
    one name or one spot."""
    table = pd.read_csv(io.BytesIO(stops), dtype=str, keep_default_na=False)
    apart = table.groupby(["stop_lat", "stop_lon"]).cumcount() * 1e-4
    table = table.assign(stop_name=table.stop_id, stop_lat=table.stop_lat.astype(float) + apart)
    return table.drop(columns="parent_station", errors="ignore").to_csv(index=False)


def _ending_on(calendar, day):
    table = pd.read_csv(io.BytesIO(calendar), dtype=str)
    if "date" in table:
        return table[table.date <= day].to_csv(index=False)
    table = table.assign(end_date=table.end_date.where(table.end_date < day, day))
    table.loc[table.start_date > day, "monday":"sunday"] = "0"
    return table.assign(start_date=table.start_date.where(table.start_date < day, day)).to_csv(
        index=False
    )

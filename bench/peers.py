"""How the peers are set up."""

import functools
import zipfile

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


def common_ground(path, folder):
    """A copy of a feed that all three engines read alike.

    Its tables lie at the top of the zip, where pynigiri looks for them. Its stops have no parent
    stations, because cafein does not change between platforms.
    """
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(folder / path.name, "w") as copy:
        for member in source.namelist():
            if member.endswith(".txt") and not member.startswith("__MACOSX"):
                name, content = member.rpartition("/")[2], source.read(member)
                if name == "stops.txt":
                    content = content.replace(b"parent_station", b"unused", 1)
                copy.writestr(name, content)
    return folder / path.name

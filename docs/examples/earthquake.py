"""Emergency coverage before and after an earthquake, as in Eklund, Kirkby and Pollitt (1996).

Usage: earthquake.py [EXTRACT LAT,LON...], with a position for each ambulance station. Without
arguments it uses the sample town. It prints a table and draws two maps of each scenario.
"""

import sys

import numpy as np

import waypost
import waypost_maps
import waypost_sample
from waypost import Point
from waypost.cli import places

source, *positions = sys.argv[1:] or [waypost_sample.OSM, "52.1027,1.2007", "52.1215,1.2131"]
roads = waypost.load(source, profile="emergency")
stations = places(positions)

# The fault runs from north to south, with a third of the network's nodes to its east.
latitudes, longitudes = roads.coordinates.T
fault = np.quantile(longitudes, 2 / 3)
along_fault = latitudes[abs(longitudes - fault) < 0.01]


def broken(first: float, last: float) -> waypost.Network:
    ends = np.quantile(along_fault, [first, last])
    return roads.close(line=[Point(lat=lat, lon=fault) for lat in ends])


scenarios = {"undamaged": roads, "light": broken(0.3, 0.55), "heavy": broken(0.1, 1)}
print("damage     longest path  slowest path  within 8 min  cut off")
for name, network in scenarios.items():
    coverage = network.coverage(stations)
    kilometres, minutes = coverage.longest.distance / 1000, coverage.slowest.duration / 60
    in_time = np.mean(coverage.times <= 480)
    print(
        f"{name:<10}{kilometres:>10.3f} km{minutes:>10.1f} min{in_time:>14.1%}{len(coverage.cut_off):>9,}"
    )
    waypost_maps.draw_coverage(coverage, f"coverage-{name}.png", title=f"Coverage, {name}")
    waypost_maps.draw_contours(
        coverage, [120, 240, 480, 960], f"contours-{name}.png", title=f"Contours, {name}"
    )

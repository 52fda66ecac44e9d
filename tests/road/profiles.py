from waypost_road import PROFILES

# A car that drives at the limit and never waits, so that times are plain arithmetic.
STEADY = PROFILES["car"].changed(
    share_of_limit=1, class_caps={}, waits={}, junction_wait=0, turn_waits=(0, 0)
)

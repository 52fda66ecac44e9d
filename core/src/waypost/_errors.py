"""Every error that bad input or a bad plugin can cause."""


class WaypostError(Exception):
    """The base of all of Waypost's errors."""


class InputError(WaypostError, ValueError):
    """A file, an array or an argument cannot be used."""


class UnknownPlace(InputError):
    """A place is not in the network, or could mean several."""


class StrategyError(WaypostError):
    """A strategy is unknown or not installed, or cannot work with the others."""


class PluginError(WaypostError):
    """A plugin failed to load, raised, or broke its contract."""


class NoRoute(WaypostError):
    """The destination cannot be reached within the query's limits."""


class QueryStopped(WaypostError):
    """A query ran into its `timeout`, or its `cancel` event was set."""


class WaypostWarning(UserWarning):
    """Input was repaired, or something works less well than it could."""

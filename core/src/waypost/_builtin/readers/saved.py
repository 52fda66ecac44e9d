"""Opens what `Network.save` and `Router.save` wrote."""

from __future__ import annotations

from waypost._base.errors import InputError, WaypostError
from waypost._files import saved
from waypost._files.source import Source
from waypost._plugins.catalogue import packages_for
from waypost._plugins.offers import Reader, resolve
from waypost._plugins.registry import PluginSet, registry_of
from waypost._routing.network import Network
from waypost._routing.saving import restore_extras


def _recognise(source: Source) -> int:
    return 3 * (source.preview.startswith(saved.MAGIC.decode()) or source.path.suffix == ".waypost")


def open_saved(engine: PluginSet, source: Source) -> Network:
    try:
        content = saved.read(source.chunks(), source.name, source.progress)
        kind = content["kind"]
        restorers = [
            r.restores[kind] for r, _ in registry_of(engine).offers("reader") if kind in r.restores
        ]
        if not restorers:
            registry_of(engine).raise_if_missing(
                f"Opening {source.name}", packages_for("saved", [kind])
            )
            raise InputError(
                f"{source.name} holds a {kind!r} network. Install the plugin that made it."
            )
        network: Network = resolve(restorers[0], f"The reader of {kind} networks")(
            content["network"]
        )
        network.engine = engine
        restore_extras(network, content)
    except WaypostError:
        raise
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{source.name} does not hold a whole network ({error!r}). Save it again."
        ) from error
    return network


READER = Reader(
    name="saved",
    summary="A network and its prepared data, as `waypost prepare` writes them",
    read=open_saved,
    recognise=_recognise,
    restores={"graph": "waypost._builtin.static:restore"},
)

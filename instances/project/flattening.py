"""A project in which each batch is an activity of its own, so that it can be given its own dates."""

from immutabledict import immutabledict

from benders.instances.project.model import Instance, Mode
from benders.instances.project.operations import links, operations

_BATCHING = {"batches": None, "sizes": (), "min_size": None, "max_size": None}


def flattened(instance: Instance) -> Instance:
    """The same project without recipes or precedences: each activity has complete modes, and each link is a lag."""
    inherited = {name: Mode.model_fields[name].default for name in Mode.model_fields if name != "id"}
    activities = tuple(
        each.activity.model_copy(
            update={
                "id": each.id,
                "family": each.family,
                "modes": tuple(map(_frozen, each.modes)),
                **inherited,
                **_BATCHING,
            }
        )
        for each in operations(instance)
    )
    lags = tuple(
        link.lag.model_copy(update={"from_": link.first, "to": link.second, "paired": False})
        for link in links(instance)
    )
    return instance.model_copy(update={"activities": activities, "precedences": (), "lags": lags})


def _frozen(mode: Mode) -> Mode:
    """A completed mode has plain dictionaries, while an instance must be hashable."""
    return mode.model_copy(
        update={name: immutabledict(getattr(mode, name)) for name in ("uses", "consumes", "produces")}
    )

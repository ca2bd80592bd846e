"""Ready sets of hardware settings, which the key `camera` names."""

import re
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rdsim.model import checks
from rdsim.model.datasheets import with_aspect
from rdsim.model.errors import InputError

CAMERAS: dict[str, dict[str, Any]] = {
    "preset-tour": {
        "turning": "shortest",
        "free_running": True,
        "settle": 1.5,
        "min_dwell": 5.0,
        "max_dwell": 30.0,
        "dwell_step": 1.0,
        "max_stops": 32,
    },
}


def expanded(settings: Mapping[str, Any], stated: Container[str] = ()) -> dict[str, Any]:
    """With the camera's settings in place of `camera`, but for those given here or `stated`."""
    own = with_aspect({key: value for key, value in settings.items() if key != "camera"})
    if settings.get("camera") is None:
        return own
    ready = CAMERAS[checks.choice("camera", settings["camera"], CAMERAS)]
    return {key: value for key, value in ready.items() if key not in stated} | own


@contextmanager
def naming_the_camera(settings: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yields the expanded settings. An error about one that nobody typed says where it is from."""
    every = expanded(settings)
    try:
        yield every
    except InputError as error:
        words = re.findall(r"\w+", str(error))
        # Only a number can clash with another setting, and "turning" is also a plain word.
        numbers = [key for key in every if key not in settings and not isinstance(every[key], str)]
        for key in (key for key in numbers if key in words):
            raise InputError(
                f"{error}. The camera {settings['camera']} sets {key}; give your own {key} to "
                "override it"
            ) from None
        raise

"""Messages from a batch that is still running to the run that waits for it.

The run listens on a channel, and gives its batches the channel's name. A batch in another
process reaches it through a route, which that kind of worker sets up.
"""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

# Takes a channel and a text, as a pair, to the process of the run.
Route = Callable[[Sequence[str]], object]

_listeners: dict[str, Callable[[str], None]] = {}
_route: Route | None = None


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[str]:
    """Yield the name of a new channel. The listener may be called from any thread."""
    channel = uuid.uuid4().hex
    _listeners[channel] = listener
    try:
        yield channel
    finally:
        del _listeners[channel]


def route_through(route: Route) -> None:
    """In a worker, set how messages get back."""
    global _route
    _route = route


def send(channel: str, text: str) -> None:
    if channel in _listeners or _route is None:
        deliver((channel, text))
    else:
        _route((channel, text))


def deliver(message: Sequence[str]) -> None:
    """Hand a message that has arrived to its listener, if that is still there."""
    channel, text = message
    if listener := _listeners.get(channel):
        listener(text)

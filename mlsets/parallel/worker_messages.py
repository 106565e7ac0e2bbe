"""Delivery of text messages from batches that are still running to the main process.

The main process listens on a channel, and passes the channel's name to its batches. A batch in
another process sends its messages through a transport function, such as a pipe's `send`, which each
kind of worker installs with `set_message_transport`.
"""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

# A function that carries a (channel, text) pair from a worker to the main process.
MessageTransport = Callable[[Sequence[str]], object]

_listeners_by_channel: dict[str, Callable[[str], None]] = {}
_main_process_transport: MessageTransport | None = None


@contextmanager
def open_channel(listener: Callable[[str], None]) -> Iterator[str]:
    """Yield the name of a new channel, whose messages go to `listener` until the block ends.

    The listener may be called from any thread.
    """
    channel = uuid.uuid4().hex
    _listeners_by_channel[channel] = listener
    try:
        yield channel
    finally:
        del _listeners_by_channel[channel]


def set_message_transport(route: MessageTransport) -> None:
    """Set the function with which this worker process sends messages to the main process."""
    global _main_process_transport
    _main_process_transport = route


def send_to_main_process(channel: str, text: str) -> None:
    """Send text to a channel's listener, whether that is in this process or in the main one."""
    if channel in _listeners_by_channel or _main_process_transport is None:
        deliver_to_listener((channel, text))
    else:
        _main_process_transport((channel, text))


def deliver_to_listener(message: Sequence[str]) -> None:
    """Pass a (channel, text) pair to the channel's listener, or drop it if the channel closed."""
    channel, text = message
    if listener := _listeners_by_channel.get(channel):
        listener(text)

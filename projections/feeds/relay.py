"""The feed, published to a NATS JetStream stream whose sequence numbers are the log's positions.

So the stream itself says where to resume, and the server refuses a message that is repeated or out of order.
"""

import asyncio
import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ledger.api import Ledger
from ledger.errors import Conflict, Invalid, Unavailable
from ledger.store.recorder import POLL_SECONDS
from projections.feeds.cloud_events import CloudEvent, Feed, source_of_feed

RETRY_SECONDS = 1
_WRONG_LAST_SEQUENCE = 10071
_HEADER_BYTES = 512


async def _quiet(_: Exception) -> None:
    """The client would log a traceback for what is reported anyway."""


class Relay:
    def __init__(self, ledger: Ledger, url: str, stream: str) -> None:
        if not re.fullmatch("[A-Za-z0-9_-]{1,60}", stream):
            raise Invalid("a stream's name is letters, digits, - and _; use one such as CDP")
        self.ledger, self.url, self.stream = ledger, url, stream
        self.name = re.sub("(^|(?<=//))[^/]*@", "***@", url)
        self.position = self.published = 0

    def run(self, follow: bool, say: Callable[[str], None]) -> None:
        """Following, it outlasts either side's being down."""
        try:
            import nats.errors
        except ImportError:
            raise Unavailable('the relay needs the extra `nats`: in the checkout, run pip install ".[nats]"') from None
        self.ledger.position()
        said = None
        while True:
            try:
                asyncio.run(self._connected(follow))
                return
            except (nats.errors.Error, OSError, ValueError, Unavailable) as error:
                cause = str(error).replace(self.url, self.name) or type(error).__name__
                problem = f"cannot relay to {self.name} after position {self.position}: {cause}"
                if not follow:
                    raise Unavailable(f"{problem}. Check that JetStream is on, and run this again to resume") from None
                if problem != said:
                    say(f"{(said := problem)}; trying again")
                asyncio.run(asyncio.sleep(RETRY_SECONDS))

    async def _connected(self, follow: bool) -> None:
        import nats

        options: dict[str, Any] = {"allow_reconnect": False, "max_reconnect_attempts": 1, "reconnect_time_wait": 0.1}
        client = await nats.connect(self.url, error_cb=_quiet, **options)
        try:
            stream, events = client.jetstream(), Feed(self.ledger)
            await self._resume(stream)
            while (head := self.ledger.position()) > self.position or follow:
                if head == self.position:
                    await asyncio.sleep(POLL_SECONDS)
                for event in events.between(self.position, head):
                    if not await self._publish(stream, event, client.max_payload):
                        await self._resume(stream)
                        break
        finally:
            with suppress(nats.errors.Error, OSError):
                await client.close()

    async def _resume(self, stream: Any) -> None:
        from nats.js.errors import NotFoundError

        try:
            info = await stream.stream_info(self.stream)
        except NotFoundError:
            info = await stream.add_stream(name=self.stream, subjects=[f"{self.stream}.>"])
        last, ours = info.state.last_seq, True
        if last:
            with suppress(NotFoundError):
                headers = (await stream.get_msg(self.stream, last)).headers or {}
                ours = headers.get("Nats-Msg-Id") == f"{source_of_feed(self.ledger)}:{last}"
        if not ours or last > self.ledger.position():
            raise Conflict(f"stream {self.stream} holds messages that are not this ledger's; give another --stream")
        self.position = last

    async def _publish(self, stream: Any, event: CloudEvent, limit: int) -> bool:
        """False if another relay got there first."""
        from nats.js.errors import APIError

        body = json.dumps(event, separators=(",", ":")).encode()
        if len(body) + _HEADER_BYTES > limit:
            raise Conflict(
                f"the event at position {event['id']} is {len(body):,} bytes, and the server takes {limit:,}; "
                "raise its max_payload, and run this again"
            )
        headers = {
            "Nats-Msg-Id": f"{event['source']}:{event['id']}",
            "Nats-Expected-Last-Sequence": str(self.position),
            "Content-Type": "application/cloudevents+json",
        }
        try:
            answer = await stream.publish(f"{self.stream}.{event['type']}", body, headers=headers, stream=self.stream)
        except APIError as error:
            if error.err_code == _WRONG_LAST_SEQUENCE:
                return False
            raise
        self.position, self.published = self.position + 1, self.published + (not answer.duplicate)
        return True

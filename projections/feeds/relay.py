"""The feed, published to a NATS JetStream stream whose sequence numbers are the log's positions.

So the stream itself says where to resume, and the server refuses a message that is repeated or out of order.
Its last message says whose history it holds, and so does its description, for when the messages are gone.
"""

import asyncio
import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from ledger.api import Ledger
from ledger.core.errors import Conflict, Invalid, Unavailable
from ledger.store.recorder import POLL_SECONDS
from projections.feeds.cloud_events import CloudEvent, Feed, source_of_feed
from projections.feeds.forks import forked, hash_at
from projections.feeds.nats_access import from_url

RETRY_SECONDS = 1
_WRONG_LAST_SEQUENCE = 10071
_HEADER_BYTES = 512
_NOTE = re.compile(r" ?\[cdp-ledger (\d{1,18}) ([0-9a-f]{64})\]")
_WAY_OUT = "give another --stream, and start its consumers afresh"


class Relay:
    def __init__(self, ledger: Ledger, url: str, stream: str, access: Mapping[str, Any] | None = None) -> None:
        if not re.fullmatch("[A-Za-z0-9_-]{1,60}", stream):
            raise Invalid("a stream's name is letters, digits, - and _; use one such as CDP")
        self.ledger, self.url, self.stream = ledger, url, stream
        self.name = re.sub("(^|(?<=//))[^/]*@", "***@", url)
        self.position = self.published = 0
        self._access = from_url(url) | dict(access or {})
        self._hash = self._denied = ""
        self._may_note = True
        self._failure: Exception | None = None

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
                asyncio.run(self._connected(follow, say))
                return
            except asyncio.CancelledError:
                if not self._denied:
                    raise
                raise Unavailable(
                    f"{self.name} denied this user a permission after position {self.position} ({self._denied}); "
                    f"let it publish to {self.stream}.> and $JS.API.>, and subscribe to _INBOX.>"
                ) from None
            except (nats.errors.Error, OSError, ValueError, Unavailable) as error:
                cause = str(self._failure or error).replace(self.url, self.name) or type(error).__name__
                problem = f"cannot relay to {self.name} after position {self.position}: {cause}"
                if not follow:
                    check = "the credentials" if re.search("(?i)authoriz|ssl|tls", cause) else "that JetStream is on"
                    raise Unavailable(f"{problem}. Check {check}, and run this again to resume") from None
                if problem != said:
                    say(f"{(said := problem)}; trying again")
                asyncio.run(asyncio.sleep(RETRY_SECONDS))

    async def _connected(self, follow: bool, say: Callable[[str], None]) -> None:
        import nats

        task, self._failure = asyncio.current_task(), None

        async def on_error(error: Exception) -> None:
            # The server reports a denial apart from the request, which would only time out.
            if "permissions violation" not in str(error).lower():
                self._failure = error
            elif ".stream.update." in str(error).lower():
                self._may_note = False
            elif task and not self._denied:
                self._denied = str(error).removeprefix("nats: ")
                task.cancel()

        options: dict[str, Any] = {"allow_reconnect": False, "max_reconnect_attempts": 1, "reconnect_time_wait": 0.1}
        client = await nats.connect(error_cb=on_error, **options, **self._access)
        try:
            stream, events, noted = client.jetstream(), Feed(self.ledger), 0
            await self._resume(stream)
            while True:
                # Taken before the check, so that the note never vouches for a fork.
                at_head = hash_at(self.ledger, head := self.ledger.position())
                if hash_at(self.ledger, self.position) != self._hash:
                    raise forked(f"stream {self.stream}", self.position, _WAY_OUT)
                if head != noted and self._may_note:
                    noted = head
                    if not await self._note(client, f"[cdp-ledger {head} {at_head}]"):
                        say(f"cannot update stream {self.stream}'s description; if it is emptied, it will be refused")
                if head == self.position:
                    if not follow:
                        return
                    await asyncio.sleep(POLL_SECONDS)
                for event in events.between(self.position, head, self._hash):
                    if not await self._publish(stream, event, client.max_payload):
                        await self._resume(stream)
                        break
        finally:
            with suppress(nats.errors.Error, OSError):
                await client.close()

    async def _note(self, client: Any, note: str) -> bool:
        """Written before the events are sent, so that it covers them wherever the relay stops."""

        # Not the client's update_stream, which would drop any setting that it does not know.
        async def ask(verb: str, body: bytes = b"") -> Any:
            return json.loads((await client.request(f"$JS.API.STREAM.{verb}.{self.stream}", body, timeout=5)).data)

        if not (config := (await ask("INFO")).get("config")):
            return False
        before = config.get("description", "")
        config["description"] = f"{_NOTE.sub('', before)} {note}".strip()
        try:
            return config["description"] == before or "error" not in await ask("UPDATE", json.dumps(config).encode())
        except TimeoutError:
            if self._may_note:
                raise
            return False

    async def _resume(self, stream: Any) -> None:
        from nats.js.errors import NotFoundError

        try:
            info = await stream.stream_info(self.stream)
        except NotFoundError:
            info = await stream.add_stream(name=self.stream, subjects=[f"{self.stream}.>"])
        if last := info.state.last_seq:
            try:
                ours = self._is_ours(last, (await stream.get_msg(self.stream, last)).data)
            except NotFoundError:
                note = _NOTE.search(info.config.description or "")
                if not note or int(note[1]) < last:
                    raise Conflict(
                        f"stream {self.stream} has lost its message {last}, and nothing shows that it was this "
                        f"ledger's; {_WAY_OUT}"
                    ) from None
                ours = hash_at(self.ledger, int(note[1])) == note[2]
            if not ours:
                raise forked(f"stream {self.stream}", last, f"its messages are not this ledger's, so {_WAY_OUT}")
        self.position, self._hash = last, hash_at(self.ledger, last)

    def _is_ours(self, position: int, body: bytes | None) -> bool:
        try:
            sent = json.loads(body or b"")
        except ValueError:
            return False
        if not isinstance(sent, dict) or position > self.ledger.position():
            return False
        if "eventhash" in sent:
            return bool(sent["eventhash"] == hash_at(self.ledger, position))
        # An earlier version sent no hash.
        own: Mapping[str, object] = next(Feed(self.ledger).between(position - 1, position))
        return sent.get("source") == source_of_feed(self.ledger) and all(
            sent.get(name) == own[name] for name in ("id", "time", "type", "subject")
        )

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
        self._hash = event["eventhash"]
        return True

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
from ledger.core.messages import Flag, Message
from ledger.store.recorder import POLL_SECONDS
from projections.feeds.cloud_events import CloudEvent, Feed, source_of_feed
from projections.feeds.forks import fork_conflict, hash_at
from projections.feeds.nats_access import from_url

RETRY_SECONDS = 1
_WRONG_LAST_SEQUENCE = 10071
_HEADER_BYTES = 512
_NOTE = re.compile(r" ?\[cdp-ledger (\d{1,18}) ([0-9a-f]{64})\]")
_START_AFRESH = "give another {flag}, and start its consumers afresh"
_STREAM = Flag("stream")


class Relay:
    def __init__(self, ledger: Ledger, url: str, stream: str, access: Mapping[str, Any] | None = None) -> None:
        if not re.fullmatch("[A-Za-z0-9_-]{1,60}", stream):
            text = "a stream's name is letters, digits, - and _"
            raise Invalid.of("bad-stream-name", text, remedy="; use one such as CDP")
        self.ledger, self.url, self.stream = ledger, url, stream
        self.name = re.sub("(^|(?<=//))[^/]*@", "***@", url)
        self.position = self.published = 0
        self._access = from_url(url) | dict(access or {})
        self._hash = self._denied = ""
        self._may_note = True
        self._failure: Exception | None = None

    @property
    def _where(self) -> dict[str, Any]:
        return {"server": self.name, "stream": self.stream, "position": self.position}

    def run(self, follow: bool, report: Callable[[str], None]) -> None:
        """Publish what the stream lacks. With `follow`, go on doing so, and outlast either side's being down."""
        try:
            import nats.errors
        except ImportError:
            remedy = ': in the checkout, run pip install ".[nats]"'
            raise Unavailable.of("needs-nats-extra", "the relay needs the extra `nats`", remedy=remedy) from None
        self.ledger.position()
        last_problem = None
        while True:
            try:
                asyncio.run(self._connect_and_publish(follow, report))
                return
            except asyncio.CancelledError:
                if not self._denied:
                    raise
                text = "{server} denied this user a permission after position {position} ({why})"
                remedy = "; let it publish to {stream}.> and $JS.API.>, and subscribe to _INBOX.>"
                raise Unavailable.of("relay-denied", text, remedy=remedy, why=self._denied, **self._where) from None
            except (nats.errors.Error, OSError, ValueError, Unavailable) as error:
                cause = str(self._failure or error).replace(self.url, self.name) or type(error).__name__
                text = "cannot relay to {server} after position {position}: {why}"
                problem = Message("relay-failed", text, why=cause, **self._where)
                if not follow:
                    check = "the credentials" if re.search("(?i)authoriz|ssl|tls", cause) else "that JetStream is on"
                    raise Unavailable(problem + f". Check {check}, and run this again to resume") from None
                if problem != last_problem:
                    report((last_problem := problem) + "; trying again")
                asyncio.run(asyncio.sleep(RETRY_SECONDS))

    async def _connect_and_publish(self, follow: bool, report: Callable[[str], None]) -> None:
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
                    raise fork_conflict(f"stream {self.stream}", self.position, f"; {_START_AFRESH}", flag=_STREAM)
                if head != noted and self._may_note:
                    noted = head
                    if not await self._note(client, f"[cdp-ledger {head} {at_head}]"):
                        text = "cannot update stream {stream}'s description; if it is emptied, it will be refused"
                        report(Message("stream-not-noted", text, stream=self.stream))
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
        """Put a note of the log's head in the stream's description, and say whether that worked.

        It is written before the events are sent, so that it covers them wherever the relay stops.
        """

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
                    text = "stream {stream} has lost its message {last}, and nothing shows that it was this ledger's"
                    raise Conflict.of(
                        "stream-emptied", text, remedy=f"; {_START_AFRESH}", stream=self.stream, last=last, flag=_STREAM
                    ) from None
                ours = hash_at(self.ledger, int(note[1])) == note[2]
            if not ours:
                remedy = f"; its messages are not this ledger's, so {_START_AFRESH}"
                raise fork_conflict(f"stream {self.stream}", last, remedy, flag=_STREAM)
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
        expected: Mapping[str, object] = next(Feed(self.ledger).between(position - 1, position))
        return sent.get("source") == source_of_feed(self.ledger) and all(
            sent.get(name) == expected[name] for name in ("id", "time", "type", "subject")
        )

    async def _publish(self, stream: Any, event: CloudEvent, limit: int) -> bool:
        """Publish one event. Return False if another relay got there first."""
        from nats.js.errors import APIError

        body = json.dumps(event, separators=(",", ":")).encode()
        if len(body) + _HEADER_BYTES > limit:
            text = "the event at position {position} is {size:,} bytes, and the server takes {limit:,}"
            remedy, position = "; raise its max_payload, and run this again", int(event["id"])
            raise Conflict.of("event-too-large", text, remedy=remedy, position=position, size=len(body), limit=limit)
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

"""Filling in a page's form as a browser would, without one."""

import html
import re
from html.parser import HTMLParser


class Sheet(HTMLParser):
    """A page, with what its main form would send."""

    def __init__(self, client, answer):
        super().__init__()
        self.client, self.status, self.html = client, answer.status_code, answer.text.partition("<main")[2]
        self.fields, self.options, self.marked, self.names, self._open = {}, {}, [], set(), None
        self.text = " ".join(html.unescape(re.sub("<[^>]*>", " ", self.html)).split())
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = given.get("name")
        if tag == "form":
            self.action, self.method = given.get("action"), given.get("method", "get")
        elif tag == "option":
            self.options.setdefault(self._open, []).append(given["value"])
            if "selected" in given or self._open not in self.fields:
                self.fields[self._open] = given["value"]
        elif tag in ("input", "select", "textarea") and name:
            self._open = name
            self.names.add(name)
            self.marked += [name] * ("aria-invalid" in given)
            if tag == "textarea":
                self.fields[name] = html.unescape(re.search(f'name="{name}"[^>]*>(.*?)</text', self.html, re.S)[1])
            elif tag == "input" and (given.get("type") not in ("checkbox", "radio", "file") or "checked" in given):
                self.fields[name] = given.get("value", "on")

    def send(self, typed=(), files=None, **more):
        typed = dict(typed) | more
        assert typed.keys() <= self.names | {"action", "step"}
        sent = self.fields | typed
        if self.method == "get":
            return Sheet(self.client, self.client.get(self.action, params=sent))
        return Sheet(self.client, self.client.post(self.action, data=sent, files=files))

    def record(self, typed=(), **more):
        return self.send(typed, action="record", **more)


def opener(site, role):
    client = site.pages(role)[0]
    client.headers["Sec-Fetch-Site"] = "same-origin"
    return lambda url: Sheet(client, client.get(url))

"""A writer for the fault tests. It prints each request's id once the ledger has confirmed it.

Each request is a list that writes four events: two credits, each with its charge entry.
"""

import sys

from ledger import Ledger, Unavailable


def credits(name):
    grant = {"do": "grant-credit", "plan": "acme", "on": "2005-09-01", "amount": "1"}
    return [grant | {"reason": name, "id": f"{name}/{half}"} for half in (1, 2)]


def main(db, prefix, count):
    with Ledger(db) as ledger:
        for number in range(int(count)):
            while True:
                try:
                    ledger.apply(credits(name := f"{prefix}-{number}"))
                    break
                except Unavailable as refusal:
                    print("refused:", refusal, flush=True)
            print(name, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

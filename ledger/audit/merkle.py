"""The Merkle tree of RFC 9162, section 2.1. Leaves are given already hashed, end to end in one buffer."""

from collections.abc import Sequence
from hashlib import sha256

SIZE = 32


def _node(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


def _split(count: int) -> int:
    """Return the largest power of two below `count`."""
    return 1 << ((count - 1).bit_length() - 1)


class Tree:
    def __init__(self, leaves: bytes) -> None:
        self.size = len(leaves) // SIZE
        # Level N holds the root of each complete, aligned run of 2**N leaves.
        self._levels = [leaves]
        while len(below := self._levels[-1]) >= 2 * SIZE:
            level = bytearray()
            for start in range(0, len(below) - SIZE, 2 * SIZE):
                level += sha256(b"\1" + below[start : start + 2 * SIZE]).digest()
            self._levels.append(bytes(level))

    def _hash(self, start: int, stop: int) -> bytes:
        count = stop - start
        if count & (count - 1) == 0:
            height = count.bit_length() - 1
            offset = (start >> height) * SIZE
            return self._levels[height][offset : offset + SIZE]
        middle = start + _split(count)
        return _node(self._hash(start, middle), self._hash(middle, stop))

    def root(self, size: int | None = None) -> bytes:
        """Return the root of the whole tree, or of the tree as it was at an earlier size."""
        size = self.size if size is None else size
        return self._hash(0, size) if size else sha256().digest()

    def inclusion(self, index: int) -> list[bytes]:
        path, start, stop = [], 0, self.size
        while stop - start > 1:
            middle = start + _split(stop - start)
            path.append(self._hash(middle, stop) if index < middle else self._hash(start, middle))
            start, stop = (start, middle) if index < middle else (middle, stop)
        return path[::-1]

    def consistency(self, old_size: int) -> list[bytes]:
        path, start, stop = [], 0, self.size
        while 0 < old_size < stop:
            middle = start + _split(stop - start)
            path.append(self._hash(middle, stop) if old_size <= middle else self._hash(start, middle))
            start, stop = (start, middle) if old_size <= middle else (middle, stop)
        if start:
            path.append(self._hash(start, stop))
        return path[::-1]


def _climb(index: int, last: int, seed: bytes, path: Sequence[bytes]) -> tuple[bytes, bytes] | None:
    """Follow a path up from a node. Return the roots of the tree that ends there and of the whole, if it fits."""
    so_far = whole = seed
    for sibling in path:
        if last == 0:
            return None
        if index & 1 or index == last:
            so_far, whole = _node(sibling, so_far), _node(sibling, whole)
            while index and not index & 1:
                index, last = index >> 1, last >> 1
        else:
            whole = _node(whole, sibling)
        index, last = index >> 1, last >> 1
    return None if last else (so_far, whole)


def includes(root: bytes, size: int, index: int, leaf: bytes, path: Sequence[bytes]) -> bool:
    roots = _climb(index, size - 1, leaf, path) if 0 <= index < size else None
    return roots is not None and roots[1] == root


def extends(old_root: bytes, old_size: int, root: bytes, size: int, path: Sequence[bytes]) -> bool:
    if old_size in (0, size):
        return not path and old_root == (root if old_size else sha256().digest())
    if old_size > size or not path:
        return False
    if old_size & (old_size - 1) == 0:
        path = [old_root, *path]
    index, last = old_size - 1, size - 1
    while index & 1:
        index, last = index >> 1, last >> 1
    return _climb(index, last, path[0], path[1:]) == (old_root, root)

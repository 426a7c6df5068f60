"""The tree against the recursive definitions of RFC 9162, section 2.1."""

from hashlib import sha256

import pytest

from ledger.audit.merkle import Tree, extends, includes

LEAVES = [sha256(b"\0" + bytes([number])).digest() for number in range(20)]


def split(count):
    return max(2**power for power in range(count) if 2**power < count)


def mth(leaves):
    if len(leaves) < 2:
        return leaves[0] if leaves else sha256().digest()
    k = split(len(leaves))
    return sha256(b"\1" + mth(leaves[:k]) + mth(leaves[k:])).digest()


def path(m, leaves):
    if len(leaves) == 1:
        return []
    k = split(len(leaves))
    return [*path(m, leaves[:k]), mth(leaves[k:])] if m < k else [*path(m - k, leaves[k:]), mth(leaves[:k])]


def subproof(m, leaves, whole):
    if m == len(leaves):
        return [] if whole else [mth(leaves)]
    k = split(len(leaves))
    if m <= k:
        return [*subproof(m, leaves[:k], whole), mth(leaves[k:])]
    return [*subproof(m - k, leaves[k:], False), mth(leaves[:k])]


@pytest.mark.parametrize("size", range(21))
def test_roots_and_proofs_are_the_rfcs(size):
    leaves = LEAVES[:size]
    tree, root = Tree(b"".join(leaves)), mth(leaves)
    assert tree.root() == root
    for index, leaf in enumerate(leaves):
        proof, growth, old = path(index, leaves), subproof(index + 1, leaves, True), mth(leaves[: index + 1])
        assert (tree.inclusion(index), tree.consistency(index + 1), tree.root(index + 1)) == (proof, growth, old)
        assert [other for other in range(size + 1) if includes(root, size, other, leaf, proof)] == [index]
        assert not includes(root, size, index, leaf, [*proof, leaf])
        assert extends(old, index + 1, root, size, growth)
        assert not extends(bytes(32), index + 1, root, size, growth)
        assert not extends(old, index + 1, bytes(32), size, growth)

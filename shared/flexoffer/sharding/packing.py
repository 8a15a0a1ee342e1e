"""Store an offer in the form that the kernels read, so that a large plan parses no JSON."""

from functools import cached_property
from hashlib import sha256
from inspect import getsource
from types import ModuleType

import flexoffer.offer
from flexoffer import FlexOffer, layout, packing
from flexoffer.packing import Packed


class Packing:
    """Packs offers into bytes that begin with a digest of the code that made them.

    So the bytes are a cache, and no format to be migrated: after any change to that code they are
    ignored. `preparers` are the caller's modules that change an offer before it is packed.
    """

    def __init__(self, *preparers: ModuleType) -> None:
        self._modules = (layout, packing, flexoffer.offer, *preparers)

    def pack(self, offer: FlexOffer) -> bytes:
        return b"".join((self._digest, *offer.packed))

    def unpack(self, stored: bytes | None) -> Packed | None:
        """The packed offer. None if other code packed it, or nothing is stored."""
        if not stored or not stored.startswith(self._digest):
            return None
        record_end = len(self._digest) + layout.RECORD.itemsize
        return Packed(stored[len(self._digest) : record_end], stored[record_end:])

    @cached_property
    def _digest(self) -> bytes:
        return sha256("".join(map(getsource, self._modules)).encode()).digest()[:8]

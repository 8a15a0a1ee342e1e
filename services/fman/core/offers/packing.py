"""An offer as the kernels read it, kept beside its JSON so that large plans parse nothing."""

from functools import cache
from hashlib import sha256
from inspect import getsource

from flexoffer import FlexOffer
from flexoffer.engine import layout, packing
from flexoffer.engine.packing import Packed
from fman.core.contracts import pricing
from fman.core.contracts.schemas import Contract


def pack_for_planning(offer: FlexOffer, contract: Contract | None) -> bytes:
    priced = pricing.priced_for_planning(offer, contract) if contract else offer
    return b"".join((_maker(), *priced.packed))


def unpack(stored: bytes | None) -> Packed | None:
    """None if other code packed it, or nothing is stored."""
    if not stored or not stored.startswith(_maker()):
        return None
    record_end = len(_maker()) + layout.RECORD.itemsize
    return Packed(stored[len(_maker()) : record_end], stored[record_end:])


@cache
def _maker() -> bytes:
    """Names the code that decides the bytes, so that they are no stored format to be migrated."""
    return sha256("".join(map(getsource, (layout, packing, pricing))).encode()).digest()[:8]

"""How Modbus registers encode numbers, and which ones hold each heat pump's SG-Ready mode."""

import struct
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from flexoffer.devices.sg_ready import BLOCKED, FORCED, NORMAL, RECOMMENDED
from flexoffer.fields import Model
from foa.drivers.base import IgnoredCommand
from foa.drivers.form import asked

Word = Annotated[int, Field(ge=0, le=65535)]
Table = Literal["holding", "input"]
PresetName = Literal[
    "stiebel_eltron_isg", "daikin_altherma", "daikin_air_to_air", "dimplex_wpm", "lg_therma_v"
]
PRESET_LABELS = [
    [None, "None of these"],
    ["daikin_altherma", "Daikin Altherma"],
    ["daikin_air_to_air", "Daikin air to air"],
    ["dimplex_wpm", "Dimplex WPM"],
    ["lg_therma_v", "LG Therma V"],
    ["stiebel_eltron_isg", "Stiebel Eltron ISG"],
]
ASK_REGISTER = asked("Register", "Counted from 0.")
_FORMATS = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "int64": ">q",
    "uint64": ">Q",
    "float32": ">f",
    "float64": ">d",
}
_WORD_ORDERS = [["big", "High word first"], ["little", "Low word first"]]


class Register(Model):
    address: Annotated[int, Field(ge=0, le=65532), ASK_REGISTER]
    """Zero-based, as on the wire."""
    type: Annotated[
        Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"],
        asked("Type of number", choices=[[name, name] for name in _FORMATS], order=2),
    ] = "int16"
    word_order: Annotated[
        Literal["big", "little"], asked("Word order", choices=_WORD_ORDERS, order=2)
    ] = "big"

    @property
    def words(self) -> int:
        return struct.calcsize(_FORMATS[self.type]) // 2

    def decode(self, words: Sequence[int]) -> float:
        packed = struct.pack(f">{self.words}H", *self._ordered(words))
        return float(struct.unpack(_FORMATS[self.type], packed)[0])

    def encode(self, value: float) -> list[int]:
        try:
            packed = struct.pack(
                _FORMATS[self.type], value if "float" in self.type else round(value)
            )
        except (struct.error, OverflowError):
            raise IgnoredCommand(
                f"{value:g} does not fit the {self.type} at register {self.address}",
                code="value_does_not_fit",
            ) from None
        return self._ordered(struct.unpack(f">{self.words}H", packed))

    def means_no_value(self, words: Sequence[int]) -> bool:
        """Devices mark a missing value by the lowest signed or the highest unsigned number."""
        if self.type.startswith("uint"):
            return all(word == 0xFFFF for word in words)
        return self.type.startswith("int") and self.decode(words) == -(2 ** (16 * self.words - 1))

    def _ordered(self, words: Sequence[int]) -> list[int]:
        return list(words if self.word_order == "big" else reversed(words))


class ModeMap(NamedTuple):
    address: int
    written: Mapping[str, tuple[int, ...]]
    """By mode, from `address` on."""
    shown_at: tuple[Table, int]
    shown: Mapping[str, int]
    unit: int = 1
    function: Literal[6, 16] = 6
    enabled_at: int | None = None
    """A register that must hold 1 before the pump heeds any mode."""


def one_register(address: int, values: Mapping[str, int]) -> ModeMap:
    return ModeMap(address, {m: (v,) for m, v in values.items()}, ("holding", address), values)


def _sg_ready(*values: int) -> dict[str, int]:
    return dict(zip((BLOCKED, NORMAL, RECOMMENDED, FORCED), values, strict=True))


PRESETS: dict[PresetName, ModeMap] = {
    # Its two registers are in the opposite order of the SG-Ready contacts.
    "stiebel_eltron_isg": ModeMap(
        4001,
        {BLOCKED: (0, 1), NORMAL: (0, 0), RECOMMENDED: (1, 0), FORCED: (1, 1)},
        ("input", 5000),
        _sg_ready(1, 2, 3, 4),
        enabled_at=4000,
    ),
    "daikin_altherma": one_register(55, _sg_ready(1, 0, 2, 3)),
    "daikin_air_to_air": one_register(1000, _sg_ready(1, 0, 2, 3)),
    "dimplex_wpm": one_register(5167, _sg_ready(12, 10, 11, 13)),
    "lg_therma_v": one_register(9, _sg_ready(1, 2, 3, 4))._replace(unit=33, function=16),
}

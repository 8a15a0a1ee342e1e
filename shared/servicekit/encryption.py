"""Encrypts the stored secrets that a service must use again, and so cannot hash."""

from base64 import urlsafe_b64encode
from hashlib import sha256
from typing import Any
from weakref import WeakKeyDictionary

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from sqlalchemy import Column, Dialect, MetaData, String, TypeDecorator, select, type_coerce, update
from sqlalchemy.orm import Session

_MARK = "sealed "
# Services may share a process, and a column's type is told only the dialect of its engine.
_ciphers: WeakKeyDictionary[Dialect, MultiFernet] = WeakKeyDictionary()


class WrongKey(Exception):
    """A stored secret cannot be decrypted with any of the service's keys."""

    pass


class EncryptedText(TypeDecorator[str]):
    """A text column that is encrypted if the service has a key. No export holds it."""

    impl = String
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        if value is None or (cipher := _ciphers.get(dialect)) is None:
            return value
        return _MARK + cipher.encrypt(value.encode()).decode()

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        cipher = _ciphers.get(dialect)
        return value and (_decrypted(value, cipher) if cipher else value)


def use_keys(db: Session, metadata: MetaData, keys: list[str], *dialects: Dialect) -> None:
    """Set the keys, and encrypt with the first whatever it does not cover. Raises `WrongKey`."""
    fernets = [Fernet(urlsafe_b64encode(sha256(key.encode()).digest())) for key in keys]
    cipher = MultiFernet(fernets) if fernets else None
    if cipher:
        _ciphers.update(dict.fromkeys(dialects, cipher))
    for table in metadata.sorted_tables:
        for column in table.c:
            if isinstance(column.type, EncryptedText):
                _reencrypt(db, column, cipher, MultiFernet(fernets[:1]) if fernets else None)


def _reencrypt(
    db: Session, column: Column[Any], cipher: MultiFernet | None, newest: MultiFernet | None
) -> None:
    key = list(column.table.primary_key)
    stored = select(type_coerce(column, String), *key).where(column.is_not(None))
    for value, *ids in db.execute(stored).all():
        text = _decrypted(value, cipher)
        if newest and not _is_encrypted_with(value, newest):
            own = (part == id for part, id in zip(key, ids, strict=True))
            db.execute(update(column.table).where(*own).values({column: text}))


def _is_encrypted_with(value: str, cipher: MultiFernet) -> bool:
    try:
        return _decrypted(value, cipher) != value
    except WrongKey:
        return False


def _decrypted(value: str, cipher: MultiFernet | None) -> str:
    if not value.startswith(_MARK):
        return value
    if cipher is None:
        raise WrongKey
    try:
        return cipher.decrypt(value.removeprefix(_MARK)).decode()
    except InvalidToken:
        raise WrongKey from None

"""Undoing compression without ever holding more than the limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib

from estimators.errors import InputError
from tailsight.data.limits import check_unpacked_size

ZIP = b"PK\x03\x04"
_CHUNK = 2**22
_MAX_LAYERS = 2  # a browser or server sometimes gzips a .gz again
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, ValueError)
DAMAGED = "The compressed file is damaged or cut off. Download or save it again."


def unpack(content: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file; anything else unchanged."""
    for _ in range(_MAX_LAYERS):
        stream: io.BufferedIOBase
        if content.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=io.BytesIO(content))
        elif re.match(rb"BZh[1-9]1AY&SY", content):
            stream = bz2.BZ2File(io.BytesIO(content))
        elif content.startswith(b"\xfd7zXZ\x00"):
            stream = lzma.LZMAFile(io.BytesIO(content))  # noqa: SIM115
        else:
            break
        unpacked = io.BytesIO()
        try:
            with stream:
                while chunk := stream.read(_CHUNK):
                    check_unpacked_size(unpacked.tell() + len(chunk))
                    unpacked.write(chunk)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(DAMAGED) from error
        content = unpacked.getvalue()
    return content


def open_archive(content: bytes) -> zipfile.ZipFile:
    """A zip file, such as an xlsx or ods workbook, whose members declare an acceptable size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (*_DAMAGE, NotImplementedError) as error:
        raise InputError(DAMAGED) from error
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    return archive


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """A member that is longer than it declares fails its CRC here."""
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The zip file uses an unusual compression. Unpack it first.")
    try:
        with archive.open(name) as member:
            return b"".join(iter(lambda: member.read(_CHUNK), b""))
    except RuntimeError as error:  # also NotImplementedError, for strong encryption
        raise InputError("The zip file is protected by a password. Unpack it first.") from error
    except _DAMAGE as error:
        raise InputError(DAMAGED) from error
